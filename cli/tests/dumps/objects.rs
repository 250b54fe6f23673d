//! `heapabs objects`, and `--pin`.

use serde_json::{Value, json};

use crate::{Desk, nodes_of};

/// The start of a command that lists the region of a type.
fn objects_of(desk: &Desk, class: &str) -> String {
    format!("objects shop.hprof --node {}", nodes_of(&desk.snapshot("shop.hprof"), class)[0]["id"])
}

#[test]
fn pages_list_each_object_once_and_the_largest_first() {
    let desk = Desk::new();
    let prices = objects_of(&desk, "long[]");
    let page = |skip| desk.json(&format!("{prices} --json --skip {skip}"))["objects"].as_array().unwrap().clone();
    let sizes: Vec<Value> = [0, 10, 20].into_iter().flat_map(page).map(|object| object["bytes"].clone()).collect();
    assert_eq!(sizes, (0..25).rev().map(|length| json!(16 + 8 * length)).collect::<Vec<_>>());

    let text = desk.run(&format!("{prices} --limit 2"), 0).0;
    assert!(text.contains("long[24]  208 B") && text.contains("23 more: --skip 2"), "{text}");
}

#[test]
fn pointers_lead_to_the_ids_of_other_regions() {
    let desk = Desk::new();
    let customer = &desk.json(&(objects_of(&desk, "Shop$Customer") + " --json"))["objects"][0];
    let orders = objects_of(&desk, "Shop$Order") + " --type Shop$Order --limit 1";
    let text = desk.run(&orders, 0).0;
    let line = format!("customer → {}  Shop$Customer  in #{}", customer["id"].as_str().unwrap(), customer["node"]);
    assert!(text.contains(&line) && text.contains("previous → null"), "{text}");
    assert!(desk.run(&format!("{orders} --pointers 1"), 0).0.contains("and 2 more (--pointers N)"));
}

#[test]
fn an_id_and_a_path_pin_the_same_object() {
    let desk = Desk::new();
    let largest = desk.json(&(objects_of(&desk, "long[]") + " --json"))["objects"][0]["id"].clone();
    let hexadecimal = largest.as_str().unwrap();
    let decimal = u64::from_str_radix(&hexadecimal[2..], 16).unwrap().to_string();
    for pin in [hexadecimal, &decimal, "Shop.ORDERS[24].prices"] {
        let snapshot = desk.snapshot(&format!("shop.hprof --pin {pin}"));
        let mut nodes = nodes_of(&snapshot, "long[]");
        nodes.sort_by_key(|node| node["count"][0].as_u64());
        assert_eq!((&nodes[0]["bytes"], &nodes[1]["count"]), (&json!([208, 208]), &json!([24, 24])), "{pin}");
        let listed = desk.json(&format!("objects shop.hprof --pin {pin} --node {} --json", nodes[0]["id"]));
        assert_eq!(listed["objects"][0]["id"], largest);
    }
}

#[test]
fn what_matches_nothing_is_explained() {
    let desk = Desk::new();
    let orders = objects_of(&desk, "Shop$Order");
    desk.assert_refuses("show shop.hprof --pin 0x12345", "no object has this id");
    desk.assert_refuses("show shop.hprof --pin Shop.ORDERS[3].price", "it ends at Shop.ORDERS[3]");
    desk.assert_refuses("objects shop.hprof --node 0", "there is no region 0");
    desk.assert_refuses("objects shop.hprof --node 99999", "there is no region 99999");
    desk.assert_refuses(&format!("{orders} --type Basket"), "it holds Shop$Order");
    desk.assert_refuses(&format!("{orders} --skip 25"), "all 25 objects");
    desk.assert_refuses(&objects_of(&desk, "(JVM runtime)"), "keep for themselves");
}
