//! Finds sums of integer rows whose coefficients are even and whose side is odd, by elimination modulo 2 (Caprara
//! and Fischetti, "{0, 1/2}-Chvátal-Gomory cuts", 1996; Koster, Zymolka and Kutschka, "Algorithms to separate
//! {0, 1/2}-Chvátal-Gomory cuts", 2009). The inequalities of odd cycles are among them.

use super::Workspace;
use crate::mixed::cut::Cut;
use crate::mixed::cuts::bits::Bits;
use crate::mixed::cuts::context::{Context, EPSILON};

const MOST_ROWS: usize = 1500;
const MOST_CUTS: usize = 100;

/// The separator runs in one of this many rounds. In every round it would cost more than it gains.
const PERIOD: usize = 3;

/// A sum is violated if its odd variables are less than 1 from their bounds, in all.
const GREATEST_DISTANCE: f64 = 0.9;

struct Sum {
    /// The odd variables, by place among the variables that are off their bounds.
    odd: Bits,
    rows: Bits,
    has_odd_side: bool,
}

pub(super) fn separate(context: &mut Context<'_>, workspace: &mut Workspace, cuts: &mut Vec<Cut>) {
    workspace.zero_half_calls += 1;
    if workspace.zero_half_calls % PERIOD != 1 {
        return;
    }
    let rows = (workspace.rotation(context.problem().row_count()))
        .filter(|&row| is_promising(context, row));
    let rows = Vec::from_iter(rows.take(MOST_ROWS));
    let inside = variables_off_bounds(context, &rows);
    let distances = Vec::from_iter(inside.iter().map(|&at| context.variables[at].distance()));
    let mut sums = modulo_two(context, &rows, &inside);
    context.count(20 * context.problem().rows.nonzero_count());
    for set in eliminate(&mut sums, &distances, context) {
        workspace.aggregate(set.ones().map(|index| (rows[index], 0.5)), context);
        workspace.add_mir_cuts(context, cuts);
        if context.is_spent() {
            return;
        }
    }
}

/// The variables with an odd coefficient in the row, and the row's own activity.
fn odd_variables(context: &Context<'_>, row: usize) -> impl Iterator<Item = usize> {
    let terms = (context.problem().rows.line(row)).chain([(context.columns + row, 1.0)]);
    terms.filter(|term| is_odd(term.1)).map(|term| term.0)
}

fn is_promising(context: &Context<'_>, row: usize) -> bool {
    context.activity(row).is_integer
        && context.activity(row).distance() < GREATEST_DISTANCE
        && odd_variables(context, row).any(|at| context.variables[at].distance() > EPSILON)
}

/// The rows' odd variables that are off their bounds, the furthest first.
fn variables_off_bounds(context: &Context<'_>, rows: &[usize]) -> Vec<usize> {
    let distance = |&variable: &usize| context.variables[variable].distance();
    let odd = rows.iter().flat_map(|&row| odd_variables(context, row));
    let mut inside = Vec::from_iter(odd.filter(|at| distance(at) > EPSILON));
    inside.sort_unstable_by(|a, b| distance(b).total_cmp(&distance(a)).then(a.cmp(b)));
    inside.dedup();
    inside
}

/// Each row modulo 2, with every variable measured from its nearer bound.
fn modulo_two(context: &Context<'_>, rows: &[usize], inside: &[usize]) -> Vec<Sum> {
    let mut places = vec![None; context.variables.len()];
    (inside.iter().enumerate()).for_each(|(place, &variable)| places[variable] = Some(place));
    let has_odd_bound = |&at: &usize| {
        let variable = &context.variables[at];
        let is_lower = variable.value - variable.lower <= variable.upper - variable.value;
        is_odd(if is_lower {
            variable.lower
        } else {
            variable.upper
        })
    };
    let odd = |row| odd_variables(context, row);
    Vec::from_iter(rows.iter().enumerate().map(|(index, &row)| Sum {
        odd: Bits::of(inside.len(), odd(row).filter_map(|at| places[at])),
        rows: Bits::of(rows.len(), [index]),
        has_odd_side: odd(row).filter(has_odd_bound).count() % 2 == 1,
    }))
}

fn is_odd(whole: f64) -> bool {
    whole as i64 & 1 == 1
}

/// Cancels the variables in turn, the furthest first. Returns the rows of violated sums, the fewest first.
fn eliminate(sums: &mut Vec<Sum>, distances: &[f64], context: &mut Context<'_>) -> Vec<Bits> {
    let mut violated = Vec::new();
    let is_violated = |sum: &Sum| {
        let mut total = 0.0;
        sum.has_odd_side
            && sum.odd.ones().all(|place| {
                total += distances[place];
                total < GREATEST_DISTANCE
            })
    };
    for place in 0..distances.len() {
        let holders = (0..sums.len()).filter(|&at| sums[at].odd.contains(place));
        let Some(pivot) = holders.min_by_key(|&at| sums[at].rows.count()) else {
            continue;
        };
        let (pivot, mut steps) = (sums.swap_remove(pivot), 4 * sums.len());
        sums.retain_mut(|sum| {
            if !sum.odd.contains(place) {
                return true;
            }
            steps += 30 + 2 * (sum.odd.toggle(&pivot.odd) + sum.rows.toggle(&pivot.rows));
            sum.has_odd_side ^= pivot.has_odd_side;
            let is_done = is_violated(sum);
            violated.extend(is_done.then(|| sum.rows.clone()));
            !is_done
        });
        context.count(steps);
        if context.is_spent() {
            break;
        }
    }
    violated.sort_by_cached_key(Bits::count);
    violated.truncate(MOST_CUTS);
    violated
}
