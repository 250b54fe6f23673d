//! What people type for a class or a path either matches or is refused with the cause. It never passes unseen.

use heapabs_core::graph::Graph;
use heapabs_core::heap::{Heap, LoadedClass, ObjectId};
use heapabs_core::rules::{Outcome, Rules};
use heapabs_core::{Library, Pin, Route, Settings, Snapshot, abstract_heap, sketch};
use proptest::prelude::*;

use crate::random::{relatives, seeded};

const SHOP: &str = "
    static com.acme.shop.Shop.CART -> cart;  cart: com.acme.shop.Cart { com.acme.shop.Basket.items: items, coupon: null }
    class com.acme.shop.Cart < com.acme.shop.Basket;  items: ArrayList [i, j];  a: String = aa;  b: String = bb
    i: com.acme.shop.Shop$Item { name: a };  j: com.acme.shop.Shop$Item { name: b }
    static com.acme.shop.Shop.SESSIONS -> map;  map: HashMap [k: s, l: t];  k: String;  l: String
    s: com.acme.shop.Session { user: u };  t: com.acme.shop.Session { user: v };  u: com.acme.User;  v: com.acme.User
    local com.acme.shop.Shop.<init> -> buffer;  buffer: byte[9]";

/// The program has also loaded `Sessions`, of which no instance is left.
fn shop() -> Heap {
    let mut heap = sketch::heap(SHOP);
    heap.add_loaded_class(LoadedClass { object: ObjectId(0), name: "com.acme.shop.Sessions".into(), loader: None });
    heap
}

fn snapshot(heap: &Heap, settings: &Settings) -> Result<Snapshot, String> {
    abstract_heap(heap, settings).map(|done| done.into_snapshot()).map_err(|error| error.to_string())
}

fn check(snapshot: &Snapshot, key: &str, text: &str, assertion: &str) -> Result<Outcome, String> {
    let rules = Rules::parse(format!("[[rule]]\n{key} = '{text}'\n{assertion}").as_bytes());
    rules.map_err(|errors| errors[0].to_string())?.check(snapshot).remove(0).map_err(|error| error.to_string())
}

fn absent(key: &str, text: &str) -> Result<Outcome, String> {
    check(&snapshot(&shop(), &Settings::default())?, key, text, "absent = true")
}

fn pinned(heap: &Heap, path: &str) -> Result<String, String> {
    let mut settings = Settings::default();
    settings.pins.push(Pin::Path(path.to_owned()));
    Ok(snapshot(heap, &settings)?.nodes.iter().find(|node| node.pin.is_some()).unwrap().types[0].name.clone())
}

#[test]
fn a_class_matches_in_each_of_javas_notations() {
    for (text, count) in [
        ("java.util.HashMap.Node", 2),
        ("HashMap.Node<K,V>", 2),
        ("java/lang/String", 4),
        ("Ljava/lang/String;", 4),
        ("java.util.ArrayList<Item>", 1),
        ("[B", 5),
        ("Shop.Item.class ", 2),
        ("com/acme/shop/Shop$Item", 2),
        ("Shop#Item", 2),
        ("class com.acme.User", 2),
        ("com.acme.shop.", 5),
    ] {
        assert_eq!(absent("type", text).map(|outcome| outcome.found), Ok(Some(count)), "{text}");
    }
}

#[test]
fn a_path_leads_to_the_same_objects_in_a_rule_and_in_a_pin() {
    let names = [
        "Shop.CART → items[] → name",
        "Shop#CART -> items[*] -> name",
        "com/acme/shop/Shop::CART.items[].name ",
        "Lcom/acme/shop/Shop;.CART => Cart.items[] => Shop.Item.name",
        "com.acme.shop.Shop.CART → com.acme.shop.Basket.items → Shop$Item.name",
        "Shop.CART → Basket.items → ArrayList.elementData → Item.name",
        "Shop.CART → … → Item.name",
        "… → Basket.items → Item.name",
    ];
    let users =
        ["Shop.SESSIONS → value → user", "Shop.SESSIONS → Session.user", "Shop.SESSIONS → HashMap$Node.value.user"];
    let all = [(&names[..], 2, "java.lang.String"), (&users, 2, "com.acme.User"), (&["Shop.<init>()"], 1, "byte[]")];
    for (paths, count, class) in all {
        for path in paths {
            assert_eq!(absent("path", path).map(|outcome| outcome.found), Ok(Some(count)), "{path}");
            assert_eq!(pinned(&shop(), path).as_deref(), Ok(class), "{path}");
        }
    }
}

#[test]
fn a_rule_that_could_never_fail_is_refused() {
    for (key, text, says) in [
        ("type", "session", "did you mean \"Session\"?"),
        ("type", "Sesion", "did you mean \"Session\"?"),
        ("type", "com.acme.Session", "did you mean \"com.acme.shop.Session\"?"),
        ("type", "java.lang.ArrayList", "did you mean \"java.util.ArrayList\"?"),
        ("type", "com.acme.shpo.*", "did you mean"),
        ("type", "com.acme.shop", "did you mean \"com.acme.shop.*\"?"),
        ("type", "Basket", "subclasses are not included; did you mean \"com.acme.shop.Cart\"?"),
        ("type", "List<Item>", "is an interface"),
        ("type", "int", "primitive"),
        ("type", ".*Session", "no regular expression"),
        ("type", "Session, User", "one name at a time"),
        ("type", "byte[9]", "leave the size out"),
        ("type", "Shop.CART", "did you mean path ="),
        ("path", "Shop.cart", "did you mean \"Shop.CART\"?"),
        ("path", "Shop.getSessions()", "did you mean \"Shop.SESSIONS\"?"),
        ("path", "SESSIONS", "did you mean \"Shop.SESSIONS\"?"),
        ("path", "Sesion.user", "did you mean \"Session.user\"?"),
        ("path", "Session.User", "did you mean \"user\"?"),
        ("path", "Shop.CART -> lines", "no reference field lines"),
        ("path", "Shop.SESSIONS -> Sesion.user", "did you mean \"Session\"?"),
        ("path", "Shop.SESSIONS.values()", "did you mean \"value\"?"),
        ("path", "this.items", "no parameters"),
    ] {
        let error = absent(key, text).map(|outcome| outcome.holds).expect_err(text);
        assert!(error.contains(says), "{text}: {error}");
    }
}

#[test]
fn what_is_truly_absent_passes() {
    for (key, text) in [
        ("type", "Sessions"),
        ("type", "Node"),
        ("type", "org.mockito.*"),
        ("type", "org.other.Session"),
        ("path", "Shop.DEBUG"),
        ("path", "Cart.instance"),
        ("path", "com.acme.shop.Sessions.open"),
        ("path", "Shop.CART -> Cart.coupon -> Coupon.code"),
    ] {
        assert_eq!(absent(key, text).map(|outcome| outcome.holds), Ok(true), "{text}");
    }
    assert_eq!(["Sessions", "Invoice"].map(|text| absent("type", text).unwrap().note.is_some()), [false, true]);
    let shop = snapshot(&shop(), &Settings::default()).unwrap();
    assert!(check(&shop, "type", "Sesion", "absent = true\nexact = true").unwrap().holds);
}

#[test]
fn a_table_names_classes_as_a_rule_does_and_what_matches_nothing_is_reported() {
    let heap =
        sketch::heap("static a.Keep.b -> b;  b: a.Keep$Bag { data: d };  d: java.lang.Object[] [x, null];  x: a.X");
    let library = |table: &str| {
        let mut library = Library::default();
        library.extend(table.as_bytes()).unwrap();
        library
    };
    for name in ["a.Keep$Bag", "a.Keep.Bag", "Keep.Bag<T>", "Bag", "a/Keep$Bag.class"] {
        let mut settings = Settings::default();
        settings.library = library(&format!("[classes.'{name}']\nis = 'list'\nfields = {{ data = 'elements' }}"));
        let nodes = snapshot(&heap, &settings).unwrap().nodes;
        assert!(
            nodes.iter().any(|node| node.type_named("a.Keep$Bag").is_some_and(|of| of.container.is_some())),
            "{name}"
        );
        assert_eq!(settings.library.unmatched(&heap), [""; 0]);
    }
    for (table, says) in [
        ("[classes.'keep.bag']", "matches no loaded class; did you mean \"a.Keep$Bag\"?"),
        ("[classes.Bag]\nfields = { dta = 'elements' }", "no reference field of that class; did you mean \"data\"?"),
        ("[classes.Bag]\nsize = 'n'", "the size n, which is no int field"),
        ("[markers]\n'Keep.B' = 'empty'", "did you mean \"a.Keep.b\"?"),
        ("library = ['A.Keep']", "the start of no loaded class's name; did you mean"),
    ] {
        let warnings = library(table).unmatched(&heap);
        assert!(warnings.len() == 1 && warnings[0].contains(says), "{table}: {warnings:?}");
    }
    assert!(library("library = ['a/Keep.Bag']").contains("a.Keep$Bag"));
    assert!(Library::default().extend(b"[classes.a.Bag]").unwrap_err().to_string().contains("in quotes"));
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_path_that_is_printed_can_be_pasted_into_a_rule(recipes in relatives(1)) {
        let snapshot = sketch::snapshot(&recipes[0].sketch());
        let graph = Graph::new(&snapshot);
        for node in snapshot.nodes.iter().filter(|node| !node.is_runtime()) {
            for of in &node.types {
                let route = Route::from(graph.path_to_type(node.id, &of.name));
                for path in [route.to_string(), route.parts().concat(), route.shortened(0)] {
                    let found = check(&snapshot, "path", &path, "absent = true").map(|outcome| outcome.holds);
                    prop_assert_eq!(found, Ok(false), "{}", path);
                }
            }
        }
    }
}
