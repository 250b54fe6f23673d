//! Rule files: what each assertion means, what is said of a bad file, and that a rule passes only if it is true.

use std::collections::{BTreeSet, HashSet};

use heapabs_core::heap::{ObjectId, RootKind};
use heapabs_core::merge::{merge, widen};
use heapabs_core::rules::{Outcome, Rules, Tolerance, excesses, suggest};
use heapabs_core::{Abstraction, Settings, Snapshot, abstract_heap, sketch};
use proptest::prelude::*;

use crate::random::{relatives, seeded};

const STORED: &str = include_str!("data/rules-v1.toml");

const SHOP: &str = "
    static shop.Shop.cart -> cart;  cart: shop.Cart { items: items, coupon: null, saved: saved };  saved: ArrayList []
    items: ArrayList [i, j];  i: shop.Item { cart: cart, name: a, tax: tax };  j: shop.Item { cart: cart, name: b, tax: tax }
    a: String = aaaa;  b: String = bbbb;  tax: shop.Tax { +400 };  static shop.Shop.tax -> tax
    static shop.Shop.catalog -> top;  top: shop.Category { parent: null, children: below };  below: ArrayList [x, y]
    x: shop.Category { parent: top, children: null };  y: shop.Category { parent: top, children: null }
    static shop.Shop.sessions -> sessions;  sessions: HashMap [k: guest, l: user];  k: String;  l: String
    guest: shop.Shop$Guest {};  user: other.Item {}";

fn outcomes(snapshot: &Snapshot, file: &str) -> Result<Vec<Outcome>, String> {
    let rules = Rules::parse(file.as_bytes()).map_err(|errors| errors[0].to_string())?;
    rules.check(snapshot).into_iter().collect::<Result<_, _>>().map_err(|error| error.to_string())
}

/// The outcome of one rule, whose lines are separated by `;`.
fn outcome(snapshot: &Snapshot, rule: &str) -> Result<Outcome, String> {
    Ok(outcomes(snapshot, &format!("[[rule]]\n{}", rule.replace("; ", "\n")))?.remove(0))
}

#[test]
fn the_stored_file_is_judged_the_same_in_every_encoding() {
    let verdicts: Vec<_> =
        outcomes(&sketch::snapshot(SHOP), STORED).unwrap().iter().map(|of| (of.line, of.holds)).collect();
    let failing = [12, 33];
    assert_eq!(verdicts, [6, 11, 12, 13, 14, 18, 22, 23, 27, 33].map(|line| (line, !failing.contains(&line))));

    let windows = format!("\u{feff}{}", STORED.replace('\n', "\r\n"));
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let encoded =
        [utf16(&windows, u16::to_le_bytes), utf16(&windows, u16::to_be_bytes), utf16(STORED, u16::to_le_bytes)];
    for file in encoded.into_iter().chain([windows.into_bytes(), STORED.replace('\n', "\r").into_bytes()]) {
        assert_eq!(Rules::parse(&file), Rules::parse(STORED.as_bytes()));
    }
}

#[test]
fn limits_count_what_a_path_leads_to_and_what_only_it_keeps() {
    let shop = sketch::snapshot(SHOP);
    let found = |rule: &str| outcome(&shop, rule).unwrap().found.unwrap();
    for path in ["shop.Shop.cart → items[]", "Shop.cart->items[]", "Shop.cart.items[]", "Cart.items[]", "shop.Item"] {
        assert_eq!(found(&format!("path = '{path}'; max-objects = 9")), 2, "{path}");
        // Two items and their names, without the cart that they point back to and the tax that a static holds.
        assert_eq!(found(&format!("path = '{path}'; max-bytes = 9")), 2 * (24 + 24 + 24), "{path}");
    }
    assert_eq!(found("type = 'shop.Item'; max-bytes = 9"), 2 * 24);
    assert_eq!(found("type = 'HashMap$Node'; max-objects = 9"), 2);
    assert_eq!(found("type = 'shop.C*'; max-objects = 9"), 4);
    assert_eq!(found("type = '*'; max-bytes = 9"), shop.bytes().low);
    assert_eq!(found("path = 'Shop.sessions'; max-objects = 9"), 2);
    assert_eq!(found("path = 'Shop.cart → … → Item.name'; max-objects = 9"), 2);
    assert_eq!(found("path = 'Cart.saved[]'; max-objects = 9") + found("path = 'Cart.coupon'; max-bytes = 9"), 0);
}

#[test]
fn each_fact_holds_of_one_heap_and_fails_with_a_path_in_another() {
    for (rule, old, new, path) in [
        ("path = 'shop.Item.name'; not-shared = true", "name: b", "name: a", "shop.Shop.cart → items[] → name"),
        ("type = 'Guest'; not-shared = true", "l: user", "l: guest", "shop.Shop.sessions → value"),
        ("path = 'shop.Item.name'; never-null = true", "name: b", "name: null", "shop.Shop.cart → items[] → name"),
        ("path = 'Cart.coupon'; absent = true", "coupon: null", "coupon: user", "shop.Shop.cart → coupon"),
        ("type = 'Debug'; absent = true", "other.Item", "other.Debug", "shop.Shop.sessions → value"),
        ("type = 'Category'; tree = ['children']", "[x, y]", "[x, y, x]", "shop.Shop.catalog"),
        (
            "type = 'Category'; tree = true",
            "y: shop.Category { parent: top",
            "y: shop.Category { parent: x",
            "shop.Shop.catalog",
        ),
    ] {
        let (good, bad) = (sketch::snapshot(SHOP), sketch::snapshot(&SHOP.replace(old, new)));
        assert!(outcome(&good, rule).unwrap().holds && outcome(&merge(&good, &good), rule).unwrap().holds, "{rule}");
        let failed = outcome(&bad, rule).unwrap();
        assert_eq!((failed.holds, failed.path.unwrap().to_string().as_str()), (false, path), "{rule}");
        assert!(!outcome(&merge(&good, &bad), rule).unwrap().holds, "{rule}");
    }
}

#[test]
fn nothing_passes_for_want_of_looking() {
    let holds = |heap: &str, rule: &str| outcome(&sketch::snapshot(heap), rule).unwrap().holds;
    let once = "static p.M.a -> c;  c: p.Config {}";
    assert!(holds(once, "type = 'Config'; not-shared = true"));
    for again in ["static p.M.b -> c", "root s -> s;  s: p.Session { config: c }"] {
        assert!(!holds(&format!("{once};  {again}"), "type = 'Config'; not-shared = true"), "{again}");
    }
    let links = "static p.M.all -> all;  all: p.Link[] [a];  a: p.Link { next: b };  b: p.Link { next: null }";
    assert!(holds(links, "path = 'M.all'; tree = true"));
    assert!(!holds(&links.replace("null", "a"), "path = 'M.all'; tree = true"));
    assert!(holds(SHOP, "path = 'Cart.saved'; max-objects = 0") && !holds(SHOP, "path = 'Cart.saved'; absent = true"));
}

#[test]
fn an_error_names_its_line_and_the_nearest_word() {
    let shop = sketch::snapshot(SHOP);
    for (rule, line, message) in [
        ("type = 'Cart'; max_bytes = 1", 3, "did you mean \"max-bytes\"?"),
        ("tpye = 'Cart'; absent = true", 2, "did you mean \"type\"?"),
        ("type = 'Cart'; absent = ture", 3, "did you mean \"true\"?"),
        ("type = 'Cart'; absent = 'true'", 3, "without quotes"),
        ("type = 'Cart'; max-bytes = 10 MB", 3, "write max-bytes = \"10 MB\""),
        ("type = 'Cart'; max-bytes = '10 MBs'", 3, "did you mean \"MB\"?"),
        ("type = 'Cart'; max-objects = -1", 3, "not a count"),
        ("type = “Cart”", 2, "straight quotes"),
        ("type = 'Cart'; absent = true; type = 'Tax'", 4, "[[rule]]"),
        ("type = 'Cart'; absent = true; [[rules]]", 4, "did you mean \"rule\"?"),
        ("type = 'Cart'", 1, "asserts nothing"),
        ("absent = true", 1, "about nothing"),
        ("type = 'Cart'; never-null = true", 1, "about a field"),
        ("path = 'Cart.items[0]'; absent = true", 2, "not a path"),
        (
            "type = 'Catgory'; max-objects = 1",
            2,
            "matches nothing: the heap holds no Catgory; did you mean \"Category\"?",
        ),
        ("type = 'Item'; max-objects = 1", 2, "other.Item or shop.Item"),
        ("path = 'Shop.crat'; max-objects = 1", 2, "did you mean \"Shop.cart\"?"),
        ("path = 'Crat.items'; max-objects = 1", 2, "did you mean \"Cart.items\"?"),
        ("path = 'Shop.cart → itmes[]'; max-objects = 1", 2, "did you mean \"items\"?"),
        ("path = 'Cart.saved[].name'; never-null = true", 2, "no object at []"),
        ("type = 'Category'; tree = ['childs']", 3, "did you mean \"children\"?"),
        ("type = 'HashMap$Node'; tree = true", 3, "inside library objects"),
        ("path = 'HashMap$Node'; absent = true", 2, "inside library objects"),
        ("path = 'Cart.items.elementData'; absent = true", 2, "no reference field elementData"),
        ("path = 'Shop.cart...Item'; absent = true", 2, "not a path"),
        ("path = 'Shop.cart -> ... -> Category'; max-bytes = 1", 2, "leads to no Category"),
    ] {
        let error = outcome(&shop, rule).unwrap_err();
        assert!(error.starts_with(&format!("line {line}: ")) && error.contains(message), "{rule}: {error}");
    }
    for (file, message) in [("", "no [[rule]]"), ("version = 2\nnew = 1", "upgrade"), ("[rule]", "double brackets")] {
        assert!(outcomes(&shop, file).unwrap_err().contains(message), "{file}");
    }
    assert_eq!(Rules::parse(b"[[rule]]\nname = 'caf\xe9'").unwrap_err()[0].line, 2);
}

#[test]
fn a_baseline_allows_the_tolerance_or_the_slack_to_each_structure() {
    let heap = |a: u32, b: u32| {
        sketch::snapshot(&format!("static p.M.a -> a;  a: byte[{}];  static p.M.b -> b;  b: byte[{}]", a - 16, b - 16))
    };
    let grown = |now: &Snapshot, baseline: &Snapshot, slack: u64| -> Vec<String> {
        let found = excesses(now, baseline, Tolerance::new(10.0, slack));
        found.into_iter().map(|of| of.path.map_or("heap".to_owned(), |path| path.to_string())).collect()
    };
    let (baseline, none) = (heap(8_000, 80_000), [""; 0]);
    assert_eq!(grown(&heap(8_800, 88_000), &baseline, 0), none);
    assert_eq!(grown(&heap(8_808, 40_000), &baseline, 0), ["p.M.a"]);
    assert_eq!(grown(&heap(8_808, 40_000), &baseline, 808), none);
    assert_eq!(grown(&heap(8_000, 160_000), &baseline, 0), ["heap", "p.M.b"]);
    let open = widen(&baseline, &heap(8_000, 80_008));
    assert_eq!(grown(&heap(16_000, 800_000), &open, 0), ["p.M.a"]);
    assert_eq!(grown(&open, &heap(8_000, 800_000), 0), ["heap", "p.M.b"]);
}

/// What a path of one static and some labels comes to in the concrete heap: the targets of its last step.
fn targets(abstraction: &Abstraction, start: &[ObjectId], labels: &[&str]) -> Vec<Option<ObjectId>> {
    labels.iter().fold(start.iter().copied().map(Some).collect(), |objects: Vec<_>, wanted| {
        let pointers = objects.into_iter().flatten().collect::<BTreeSet<_>>().into_iter();
        let pointers = pointers.flat_map(|object| abstraction.pointers(object));
        pointers.filter(|(label, _)| label == wanted).map(|(_, target)| target).collect()
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn what_passes_is_true_of_the_objects(recipes in relatives(2)) {
        let heaps = [recipes[0].heap(), recipes[1].heap()];
        let [abstraction, other] = [0, 1].map(|at| abstract_heap(&heaps[at], &Settings::default()).unwrap());
        let labels = ["l", "next", "data", "[]", "value", "up"];
        let pairs = labels.iter().flat_map(|first| labels.iter().map(move |second| vec![*first, *second]));
        for steps in labels.iter().map(|label| vec![*label]).chain(pairs) {
            let roots = heaps[0].roots().iter().filter(|root| root.kind == RootKind::Parameter && root.name == "this");
            let start: Vec<ObjectId> = roots.map(|root| root.target).filter(|&it| abstraction.is_visible(it)).collect();
            let ends = targets(&abstraction, &start, &steps);
            let distinct: HashSet<ObjectId> = ends.iter().flatten().copied().collect();
            let path = format!("path = 'this -> {}'", steps.join(" -> "));
            for snapshot in [abstraction.snapshot(), &merge(abstraction.snapshot(), other.snapshot())] {
                let check = |assertion: &str| outcome(snapshot, &format!("{path}; {assertion}"));
                let Ok(count) = check("absent = true") else { continue };
                prop_assert!(count.found >= Some(distinct.len() as u64), "{path}");
                let bytes = distinct.iter().map(|&object| abstraction.bytes(object)).sum();
                prop_assert!(check("max-bytes = 0").unwrap().found >= Some(bytes), "{path}");
                let holds = |assertion: &str| check(assertion).is_ok_and(|outcome| outcome.holds);
                prop_assert!(!holds("never-null = true") || !ends.contains(&None), "{path}");
                prop_assert!(!holds("not-shared = true") || ends.iter().flatten().count() == distinct.len(), "{path}");
            }
        }
    }

    #[test]
    fn a_limit_on_a_root_covers_all_that_would_go_with_it(recipes in relatives(1)) {
        let text = recipes[0].sketch();
        let without: Vec<&str> = text.lines().filter(|line| !line.starts_with("static p.Main.cache")).collect();
        let (with, without) = (sketch::snapshot(&text), sketch::snapshot(&without.join("\n")));
        let found = outcome(&with, "path = 'Main.cache'; max-bytes = 0").unwrap().found;
        prop_assert!(found >= Some(with.bytes().low - without.bytes().low));
    }

    #[test]
    fn a_heap_passes_its_suggested_rules(recipes in relatives(2)) {
        let [a, b] = [0, 1].map(|at| sketch::snapshot(&recipes[at].sketch()));
        for snapshot in [&a, &merge(&a, &b)] {
            let file = suggest(snapshot);
            prop_assert!(outcomes(snapshot, &file).is_ok_and(|all| all.iter().all(|of| of.holds)), "{file}");
        }
    }
}
