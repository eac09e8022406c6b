//! Expansion moves on a pairwise MRF (Boykov, Veksler and Zabih, "Fast approximate energy minimization via graph cuts",
//! 2001). Each fuses the labelling with a constant one by roof duality, so the costs need not be a metric (Lempitsky,
//! Rother, Roth and Blake, "Fusion moves for Markov random field optimization", 2010).
//!
//! Invariant: a variable that roof duality leaves open keeps its label, so no move raises the rounded cost.

use super::{Quadratic, roof_dual};
use crate::direct::OfferLabels;
use crate::problems::Mrf;
use crate::run::{Limits, Phase, Run, Status, Stop};

/// The passes over the labels end once one changes less than this share of the variables, or after so many.
const LEAST_CHANGE: f64 = 0.1;
const MOST_PASSES: usize = 2;

/// Offers labellings of an MRF whose factors are finite and have at most two variables. It gives no bound.
pub(crate) fn expand(mrf: &Mrf, offer: OfferLabels<'_>, run: &Run<'_>) -> Result<Status, Stop> {
    run.enter(Phase::Rounding);
    let (counts, mut labels) = (mrf.label_counts(), cheapest_labels(mrf, run.limits)?);
    offer(labels.clone(), "the cheapest labels")?;
    for _ in 0..MOST_PASSES {
        let before = labels.clone();
        let pass = (0..counts.iter().copied().max().unwrap_or(0)).try_for_each(|label| {
            let proposal = Vec::from_iter(
                (counts.iter().zip(&labels))
                    .map(|(&count, &current)| if label < count { label } else { current }),
            );
            fuse(mrf, &mut labels, &proposal, run.limits)?;
            run.tick()
        });
        offer(labels.clone(), "expansion moves")?;
        pass?;
        let changes = before
            .iter()
            .zip(&labels)
            .filter(|(old, new)| old != new)
            .count();
        if (changes as f64) < LEAST_CHANGE * counts.len() as f64 {
            break;
        }
    }
    Ok(Status::Converged)
}

/// Each variable's cheapest label in its first unary factor.
fn cheapest_labels(mrf: &Mrf, limits: Limits<'_>) -> Result<Vec<usize>, Stop> {
    let (mut labels, mut poller) = (vec![None; mrf.label_counts().len()], limits.poller());
    for factor in mrf.factors() {
        if let &[variable] = factor.scope {
            let (count, cost) = (mrf.label_counts()[variable], |label: usize| {
                mrf.small_factor_cost(factor, [label, 0])
            });
            poller.count(20 * count)?;
            labels[variable] = labels[variable]
                .or_else(|| (0..count).min_by(|&a, &b| cost(a).total_cmp(&cost(b))));
        }
    }
    Ok(labels.into_iter().map(Option::unwrap_or_default).collect())
}

/// Lets each variable keep its label or take the proposal's.
fn fuse(
    mrf: &Mrf,
    labels: &mut [usize],
    proposal: &[usize],
    limits: Limits<'_>,
) -> Result<(), Stop> {
    let (mut tables, mut poller) = (Vec::new(), limits.poller());
    for factor in mrf.factors() {
        poller.count(50)?;
        let label = |variable: usize, takes: usize| [labels[variable], proposal[variable]][takes];
        tables.push(std::array::from_fn::<_, 4, _>(|at| match *factor.scope {
            [a] if at < 2 => mrf.small_factor_cost(factor, [label(a, at), 0]),
            [a, b] => mrf.small_factor_cost(factor, [label(a, at / 2), label(b, at % 2)]),
            _ => 0.0,
        }));
    }
    let scopes = mrf.factors().map(|factor| factor.scope);
    let scoped = scopes.zip(tables.iter().map(|costs| &costs[..]));
    let (function, _) = Quadratic::from_tables(labels.len(), scoped, limits)?;
    let (_, choices) = roof_dual::solve(&function.merged(), limits)?;
    for ((label, &proposed), choice) in labels.iter_mut().zip(proposal).zip(choices) {
        *label = if choice == Some(true) {
            proposed
        } else {
            *label
        };
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problems::Potential;

    #[test]
    fn a_move_never_raises_the_cost_and_is_the_best_for_a_metric() {
        for seed in 0..200 {
            let (mut rng, count) = (fastrand::Rng::with_seed(seed), 7);
            let (mut mrf, is_metric) = (Mrf::new(vec![4; count]).unwrap(), seed % 2 == 0);
            let mut table = |size| {
                Potential::table(Vec::from_iter((0..size).map(|_| f64::from(rng.i8(-9..10)))))
            };
            for a in 0..count {
                mrf.add_factor(&[a], table(4)).unwrap();
                for b in a.saturating_sub(3)..a {
                    let pair = if is_metric {
                        Potential::truncated_linear(2.0, 2.0)
                    } else {
                        table(16)
                    };
                    mrf.add_factor(&[a, b], pair).unwrap();
                }
            }
            let (before, label) = (
                Vec::from_iter((0..count).map(|_| rng.usize(..4))),
                rng.usize(..4),
            );
            let mut after = before.clone();
            fuse(&mrf, &mut after, &vec![label; count], Limits::none()).unwrap();
            let cost = |taken: usize| {
                mrf.cost(&Vec::from_iter(
                    (0..count).map(|at| [before[at], label][taken >> at & 1]),
                ))
                .unwrap()
            };
            let most = if is_metric {
                (0..1 << count).map(cost).fold(f64::INFINITY, f64::min)
            } else {
                cost(0)
            };
            assert!(mrf.cost(&after).unwrap() <= most, "{seed}");
        }
    }
}
