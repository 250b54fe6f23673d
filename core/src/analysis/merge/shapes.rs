//! The shapes that a region has in every one of several snapshots.

use std::cmp::Reverse;

use super::region::{Labels, Region, labels_of};
use crate::snapshot::{Shape, ShapeKind, Snapshot};

/// The strongest shapes that are certain on all `sides`, whose order does not matter.
pub(crate) fn common_shapes(sides: &[(&Snapshot, &Region)]) -> Vec<Shape> {
    let all: Labels = sides.iter().flat_map(|(_, region)| region.labels()).collect();
    if all.is_empty() {
        return Vec::new();
    }
    let everywhere = |test: &dyn Fn(&Region) -> bool| sides.iter().all(|(_, region)| test(region));
    let mut shapes = trees(sides, &all);
    if shapes.first().is_none_or(|tree| tree.labels.len() < all.len()) {
        let kind = if everywhere(&|region| region.is_acyclic(&all)) {
            ShapeKind::Dag
        } else if everywhere(&|region| region.has_cycle(&all)) {
            ShapeKind::Cycle
        } else {
            ShapeKind::Any
        };
        if kind != ShapeKind::Dag {
            let mut dags: Vec<Shape> = stated(sides, ShapeKind::Dag).map(|(_, dag)| dag.clone()).collect();
            dags.retain(|dag| everywhere(&|region| region.is_acyclic(&labels_of(dag))));
            dags.sort();
            shapes.extend(without_weaker(dags));
        }
        shapes.push(plain(&all, kind));
    }
    shapes
}

/// Each stated tree, cut down to the labels that form one on all sides and then grown as far as that holds.
fn trees(sides: &[(&Snapshot, &Region)], all: &Labels) -> Vec<Shape> {
    let is_tree = |labels: &Labels| sides.iter().all(|(_, region)| region.is_tree(labels));
    let mut seeds: Vec<(usize, &Shape)> = stated(sides, ShapeKind::Tree).collect();
    seeds.sort_by_key(|&(rank, seed)| (rank, Reverse(seed.labels.len()), seed));
    seeds.dedup();
    let mut seeds: Vec<Labels> = seeds.into_iter().map(|(_, seed)| labels_of(seed)).collect();
    if seeds.is_empty() {
        seeds.push(Labels::new());
    }
    let mut fields: Vec<&String> = stated(sides, ShapeKind::Tree).flat_map(|(_, tree)| &tree.back).collect();
    fields.sort();
    fields.dedup();

    let mut trees = Vec::new();
    for seed in seeds {
        let mut labels = if is_tree(&seed) { seed.clone() } else { Labels::new() };
        for &label in seed.iter().chain(all) {
            if labels.insert(label) && !is_tree(&labels) {
                labels.remove(label);
            }
        }
        let is_inverse = |field: &&&String| {
            !labels.contains(field.as_str())
                && sides.iter().all(|(snapshot, region)| region.has_back_pointer(snapshot, &labels, field))
        };
        if !labels.is_empty() {
            trees.push(Shape {
                list: sides.iter().all(|(_, region)| region.is_list(&labels)),
                back: fields.iter().filter(is_inverse).map(|&field| field.clone()).collect(),
                ..plain(&labels, ShapeKind::Tree)
            });
        }
    }
    without_weaker(trees)
}

/// The members' shapes of one kind, each with its position in its node.
fn stated<'a>(sides: &[(&Snapshot, &Region<'a>)], kind: ShapeKind) -> impl Iterator<Item = (usize, &'a Shape)> {
    let members = sides.iter().flat_map(|(_, region)| &region.members);
    members.flat_map(|node| node.shapes.iter().enumerate()).filter(move |(_, shape)| shape.shape == kind)
}

/// Drops repeats, and shapes whose labels are only part of another's.
fn without_weaker(shapes: Vec<Shape>) -> Vec<Shape> {
    let is_implied = |index: usize| {
        let labels = labels_of(&shapes[index]);
        shapes.iter().enumerate().any(|(other, shape)| {
            (other < index || shape.labels.len() > labels.len()) && labels.is_subset(&labels_of(shape))
        })
    };
    (0..shapes.len()).filter(|&index| !is_implied(index)).map(|index| shapes[index].clone()).collect()
}

fn plain(labels: &Labels, shape: ShapeKind) -> Shape {
    Shape { labels: labels.iter().map(|&label| label.to_owned()).collect(), shape, list: false, back: Vec::new() }
}
