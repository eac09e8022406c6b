//! Clique cuts: of signed 0-1 columns that conflict in pairs, at most one is 1 (Atamtürk, Nemhauser and Savelsbergh,
//! "Conflict graphs in solving integer programming problems", 2000). A clique is grown greedily from each fractional
//! column, and then extended by columns that are not fractional.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Workspace;
use crate::mixed::cut::Cut;
use crate::mixed::cuts::bits::Bits;
use crate::mixed::cuts::context::Context;
use crate::mixed::literal::{Literal, Signed};

const MOST_VERTICES: usize = 4000;
const LEAST_WEIGHT: f64 = 1.02;

pub(super) fn separate(context: &mut Context<'_>, workspace: &mut Workspace, cuts: &mut Vec<Cut>) {
    let mut vertices = context.fractional_binaries();
    let mut noisy =
        |&signed: &Signed| -(context.position(signed).1 * (1e6 + 1e5 * workspace.rng.f64())) as i64;
    vertices.sort_by_cached_key(&mut noisy);
    vertices.truncate(MOST_VERTICES);
    let weights = Vec::from_iter(vertices.iter().map(|&signed| context.position(signed).1));
    let neighbours = conflict_graph(&vertices, context, workspace);
    let mut known = FxHashSet::default();
    for seed in workspace.rotation(vertices.len()) {
        let (mut clique, mut candidates) = (vec![seed], neighbours[seed].clone());
        while let Some(next) = { candidates.ones().next() } {
            clique.push(next);
            context.count(20 + 2 * candidates.intersect(&neighbours[next]));
        }
        clique.sort_unstable();
        if clique.iter().map(|&at| weights[at]).sum::<f64>() >= LEAST_WEIGHT
            && known.insert(clique.clone())
        {
            let mut members = Vec::from_iter(clique.iter().map(|&at| vertices[at]));
            extend(&mut members, context, workspace);
            let side = 1.0
                + members
                    .iter()
                    .map(|&signed| context.position(signed).0)
                    .sum::<f64>();
            let terms = members
                .iter()
                .map(|signed| (signed.column(), signed.sign()));
            cuts.push(Cut::new(terms.collect(), side));
        }
    }
}

/// The signed 0-1 columns that the implied bounds fix at their lower bounds, ascending by column.
fn excluded<'a>(implied: &'a [Literal], context: &'a Context<'_>) -> impl Iterator<Item = Signed> {
    let is_usable = |literal: &&Literal| {
        context.is_binary(literal.column())
            && literal.bound.abs() < 1e6
            && is_tighter(**literal, context)
    };
    implied
        .iter()
        .filter(is_usable)
        .map(|literal| !literal.signed)
}

/// An implied bound may be from a round in which its column's range was wider, and say nothing now.
fn is_tighter(literal: Literal, context: &Context<'_>) -> bool {
    literal.bound > context.position(literal.signed).0
}

/// No vertex is a neighbour of itself or of its negative.
fn conflict_graph(
    vertices: &[Signed],
    context: &mut Context<'_>,
    workspace: &mut Workspace,
) -> Vec<Bits> {
    let places = FxHashMap::from_iter(vertices.iter().copied().zip(0..));
    let mut neighbours = vec![Bits::of(vertices.len(), []); vertices.len()];
    for (at, &signed) in vertices.iter().enumerate() {
        let implied = workspace.implications.of(signed, context);
        let implied = implied
            .filter(|_| context.position(signed).0.abs() < 1e6)
            .unwrap_or_default();
        for &other in excluded(&implied, context).filter_map(|other| places.get(&other)) {
            neighbours[at].insert(other);
            neighbours[other].insert(at);
        }
        context.count(50 + 8 * implied.len());
    }
    neighbours
}

fn extend(members: &mut Vec<Signed>, context: &mut Context<'_>, workspace: &mut Workspace) {
    let (mut candidates, mut checked) = (Vec::new(), 0);
    while let Some(implied) =
        (members.get(checked)).and_then(|&member| workspace.implications.of(member, context))
    {
        match checked {
            0 => candidates.extend(excluded(&implied, context)),
            _ => candidates.retain(|&other| {
                implied
                    .binary_search_by_key(&!other, |literal| literal.signed)
                    .is_ok_and(|at| is_tighter(implied[at], context))
            }),
        }
        context.count(30 + 20 * candidates.len());
        checked += 1;
        if checked == members.len() && !candidates.is_empty() {
            members.push(candidates.swap_remove(workspace.rng.usize(..candidates.len())));
        }
    }
}
