//! The connected components of a program, as models of their own (Gamrath, Koch, Martin, Miltenberger and Weninger,
//! "Progress in presolving for mixed integer programming", 2015, section 5). One tree for all would take the product
//! of their nodes.

use rustc_hash::FxHashMap;

use super::program::MixedProgram;
use crate::lp::Ranges;
use crate::model::{Bounds, Model, Sense};
use crate::run::{Limits, Stop, Work};
use crate::union_find::UnionFind;

/// Sums of whole numbers are exact below this, and a model takes them as they are.
const EXACT: f64 = 1e14;

/// Searches a component's model for at most about this much work, and returns the work done.
pub(super) type ComponentSolver =
    fn(&Model, Work, Limits<'_>) -> Result<(ComponentEnding, Work), Stop>;

pub(super) enum ComponentEnding {
    /// Values whose cost is the component's exact bound.
    Optimal(Vec<f64>),
    Infeasible,
    BudgetSpent,
    Unproved,
}

/// Open columns that share no constraint with any others, and their rows.
#[derive(Default)]
pub(super) struct Component {
    pub(super) columns: Vec<usize>,
    rows: Vec<usize>,
}

/// The components with a column that `matters`, the smallest first. The main search keeps the components with
/// indicators or lexicographic orders, and otherwise the largest.
pub(super) fn lesser_components(
    program: &MixedProgram,
    ranges: Ranges<'_>,
    matters: impl Fn(usize) -> bool,
) -> Vec<Component> {
    let is_open = |&column: &usize| {
        ranges.lower[column] < ranges.upper[column] || !program.kinds[column].is_integer()
    };
    let (mut sets, mut links) = (UnionFind::new(program.column_count()), Vec::new());
    for row in (0..program.problem.row_count()).filter(|&row| !always_holds(program, ranges, row)) {
        let mut columns = (program.problem.rows.line(row).map(|term| term.0)).filter(is_open);
        if let Some(first) = columns.next() {
            columns.for_each(|column| _ = sets.union(first, column, false));
            links.push((row, first));
        }
    }
    let mut components = FxHashMap::<usize, Component>::default();
    for column in (0..program.column_count()).filter(|column| is_open(column) && matters(*column)) {
        components.entry(sets.find(column).0).or_default();
    }
    let (count, pairs) = (components.len(), program.orders.iter().flatten().copied());
    let indicators = program.indicators.iter().map(|at| [at.binary, at.column]);
    for column in pairs.chain(indicators).flatten() {
        components.remove(&sets.find(column).0);
    }
    let has_only_rows = components.len() == count;
    if components.len() <= usize::from(has_only_rows) {
        return Vec::new();
    }
    for column in 0..program.column_count() {
        (components.entry(sets.find(column).0))
            .and_modify(|component| component.columns.push(column));
    }
    for (row, column) in links {
        (components.entry(sets.find(column).0)).and_modify(|component| component.rows.push(row));
    }
    let mut components = Vec::from_iter(components.into_values());
    components.sort_unstable_by_key(|component| (component.columns.len(), component.columns[0]));
    components.pop_if(|_| has_only_rows);
    components
}

/// Whether the row is on integers, and holds for all their values in the ranges.
fn always_holds(program: &MixedProgram, ranges: Ranges<'_>, row: usize) -> bool {
    let (mut least, mut greatest, mut size) = (0.0, 0.0, 0.0);
    for (column, entry) in program.problem.rows.line(row) {
        if !program.kinds[column].is_integer() {
            return false;
        }
        let (a, b) = (entry * ranges.lower[column], entry * ranges.upper[column]);
        (least, greatest, size) = (
            least + a.min(b),
            greatest + a.max(b),
            size + a.abs().max(b.abs()),
        );
    }
    let (lower, upper) = program.sides(row);
    size < EXACT && lower <= least && greatest <= upper
}

impl Component {
    /// `None` if the component has a continuous column, or a number that a model would round.
    pub(super) fn model(&self, program: &MixedProgram, ranges: Ranges<'_>) -> Option<Model> {
        let (problem, mut model) = (&program.problem, Model::new(Sense::Minimize));
        let is_exact = |number: f64| number.is_infinite() || number.abs() < EXACT;
        let mut variables = FxHashMap::default();
        for &column in &self.columns {
            let (lower, upper) = (ranges.lower[column], ranges.upper[column]);
            (program.kinds[column].is_integer() && is_exact(lower) && is_exact(upper))
                .then_some(())?;
            let variable =
                model.add_integer("", problem.costs[column], Bounds::between(lower, upper));
            variables.insert(column, variable.ok()?);
        }
        for &row in &self.rows {
            let (mut terms, mut fixed, mut size) = (Vec::new(), 0.0, 0.0);
            for (column, entry) in problem.rows.line(row) {
                match variables.get(&column) {
                    Some(&variable) => terms.push((variable, entry)),
                    None => {
                        let term = entry * ranges.lower[column];
                        (fixed, size) = (fixed + term, size + term.abs());
                    }
                }
            }
            let (lower, upper) = program.sides(row);
            let mut numbers = terms.iter().map(|term| term.1).chain([lower, upper]);
            (size < EXACT && numbers.all(is_exact)).then_some(())?;
            let sides = Bounds::between(lower - fixed, upper - fixed);
            model.add_row("", terms, sides).ok()?;
        }
        Some(model)
    }
}
