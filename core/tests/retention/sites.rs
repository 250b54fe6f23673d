//! From sampled objects to the sites of holders and regions.

use std::sync::Arc;

use heapabs_core::heap::Frame;
use heapabs_core::sites::{self, Allocation};
use heapabs_core::snapshot::Site;
use heapabs_core::{Settings, abstract_heap, leaks, merge};

use super::*;

/// A heap whose one holder has 100 arrays of 1,016 bytes. So many of them are sampled with each stack, innermost first.
fn sampled(bytes: u64, stacks: &[(usize, &str)]) -> Snapshot {
    let heap = sketch::heap(&format!("static com.shop.Store.ALL -> all\n{}", list("all", "com.shop.Item", 100, 1000)));
    let (settings, mut arrays) = (Settings::default(), heap.objects().filter(|&at| heap.class(at).name == "byte[]"));
    let mut samples = Vec::new();
    for &(count, stack) in stacks {
        let frames = stack.split(' ').map(|method| Arc::new(Frame { method: method.into(), line: Some(7) }));
        let allocation = Allocation { stack: frames.collect(), bytes };
        samples.extend(arrays.by_ref().take(count).map(|array| (array, allocation.clone())));
    }
    let abstraction = abstract_heap(&heap, &settings).unwrap();
    let sites = sites::locate(&abstraction, &heap, &settings.library, &samples, false);
    let mut snapshot = abstraction.into_snapshot();
    snapshot.sites = Some(sites);
    snapshot
}

/// The sites of the first suspect, with the own frame in brackets.
fn described(snapshot: &Snapshot) -> Vec<(u64, String)> {
    let describe = |site: &Site| {
        let frames = [site.callees(), &[format!("[{}]", site.own_frame())], site.callers()].concat();
        (site.bytes, frames.join(" ").replace(":7", ""))
    };
    sites::of_suspect(snapshot, &leaks::suspects(&[snapshot])[0]).iter().map(describe).collect()
}

#[test]
fn a_site_leads_with_the_users_own_line_and_leaves_out_the_jdks_insides_and_glue() {
    let stack = "java.util.Arrays.copyOf java.lang.String.getBytes org.json.Parser.read com.shop.Cart$$Lambda.get \
                 java.lang.invoke.Invokers$Holder.invoke com.shop.Cart.add org.web.Server.run";
    let expected = "java.lang.String.getBytes org.json.Parser.read [com.shop.Cart.add] org.web.Server.run";
    assert_eq!(described(&sampled(1000, &[(10, stack)])), [(10_000, expected.to_owned())]);
}

#[test]
fn a_site_is_split_by_its_notable_callers_and_keeps_only_the_frames_that_its_samples_share() {
    let stacks = [
        (50, "com.shop.A.make com.shop.B.often com.shop.Main.run"),
        (2, "com.shop.A.make com.shop.C.seldom"),
        (1, "com.shop.A.make com.shop.D.once"),
        (10, "java.util.HashMap.put com.shop.E.put"),
        (10, "com.shop.E.put"),
    ];
    let expected = [
        (5000, "[com.shop.A.make] com.shop.B.often com.shop.Main.run"),
        (2000, "[com.shop.E.put]"),
        (300, "[com.shop.A.make]"),
    ];
    assert_eq!(described(&sampled(100, &stacks)), expected.map(|(bytes, text)| (bytes, text.to_owned())));
}

#[test]
fn estimates_never_add_up_to_more_than_is_held() {
    let snapshot = sampled(1_000_000, &[(3, "com.shop.A.a"), (1, "com.shop.B.b")]);
    let held = leaks::suspects(&[&snapshot])[0].holder.bytes;
    assert_eq!(Vec::from_iter(described(&snapshot).iter().map(|site| site.0)), [held * 3 / 4, held / 4]);
}

#[test]
fn a_merge_has_each_line_once_at_its_largest_whatever_the_order() {
    let a = sampled(100, &[(50, "com.shop.A.make com.shop.B.x com.shop.B.y"), (5, "com.shop.C.c")]);
    let b = sampled(100, &[(30, "com.shop.A.make com.shop.B.x com.shop.B.z"), (9, "com.shop.C.c")]);
    let merged = merge::merge(&a, &b);
    assert_eq!(described(&merged), [(5000, "[com.shop.A.make] com.shop.B.x".into()), (900, "[com.shop.C.c]".into())]);
    assert_eq!(merged, merge::merge(&b, &a));
}

#[test]
fn sites_are_stored_and_an_edited_one_is_refused() {
    let snapshot = sampled(100, &[(5, "java.util.HashMap.put com.shop.A.a")]);
    let json = serde_json::to_string(&snapshot).unwrap();
    assert_eq!(Snapshot::read(json.as_bytes()).unwrap(), snapshot);
    let error = Snapshot::read(json.replace(r#""own":1"#, r#""own":2"#).as_bytes()).unwrap_err();
    assert!(error.to_string().contains("an allocation site lacks its frame"), "{error}");
}
