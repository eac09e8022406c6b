//! Recovers a labelling problem from plain rows, in any order.
//!
//! A variable *follows* from others if rows say that it implies them, as in `Σ y = x` and `y ≤ x`, or
//! that they imply it, as in `y ≥ x + z − 1`. It is taken for their product. The rows without such a
//! variable must be "one of these" rows of two kinds: groups, and resources that their labels use up.

use minmarg_kernels::Form;

use super::{Label, Labelling, Polynomial};
use crate::presolve::{Classes, Image, Literal, Program, Rows};
use crate::run::{Limits, Stop};

/// The most complemented variables in a product. Each doubles its terms.
const MOST_COMPLEMENTS: usize = 4;

/// The most factors in a product. Longer ones are seldom all true, so moves would not feel them.
const MOST_FACTORS: usize = 64;

/// A table of products is searched for forbidden tuples if it holds one in this many.
const SPARSEST_TABLE: usize = 64;

/// A forbidden tuple costs this many times the largest cost.
const PENALTY: f64 = 4.0;

/// The problem, if the program is one with a cost that is not linear.
pub(crate) fn recognise(program: &Program, limits: Limits<'_>) -> Result<Option<Labelling>, Stop> {
    let roles = Roles::new(program, limits)?;
    let Some((mut labelling, labels)) = roles.as_ref().and_then(|roles| roles.groups(program))
    else {
        return Ok(None);
    };
    limits.check()?;
    let Some(()) =
        roles.and_then(|roles| roles.add_costs(program, &labels, &mut labelling, limits))
    else {
        return limits.check().map(|()| None);
    };
    let has_resources = !labelling.resources.is_empty();
    labelling.cost.finish(has_resources);
    let cost = &labelling.cost;
    Ok((!cost.is_linear() && (cost.is_quadratic() || !has_resources)).then_some(labelling))
}

fn is_choice(rows: &Rows, row: usize) -> bool {
    matches!(rows.form(row), Form::ExactlyOne | Form::AtMostOne)
        && rows.literals(row).iter().all(|literal| literal.value())
}

/// The variable that all others in the row imply.
fn head(rows: &Rows, row: usize) -> Option<usize> {
    let mut negated = rows.literals(row).iter().filter(|literal| !literal.value());
    let head = negated.next()?.variable();
    (matches!(rows.form(row), Form::ExactlyOne | Form::AtMostOne) && negated.next().is_none())
        .then_some(head)
}

/// The row's literals as a clause, if it is one.
fn clause(rows: &Rows, row: usize) -> Option<impl Iterator<Item = Literal> + Clone> {
    let sign = match (rows.form(row), rows.span(row).len()) {
        (Form::AtLeastOne, _) => true,
        (Form::AtMostOne, 2) => false,
        _ => return None,
    };
    Some(
        rows.literals(row)
            .iter()
            .map(move |literal| literal.signed(sign)),
    )
}

struct Roles {
    /// Equal followers, such as the two copies of a product, go by one of them.
    leaders: Vec<usize>,
    /// Each leader with a variable that it implies, sorted, and where each leader's pairs start.
    parents: Vec<(u32, u32)>,
    starts: Vec<u32>,
    /// Each clause that forces a follower to its dearer value, with that follower.
    clauses: Vec<(usize, usize)>,
    follows: Vec<bool>,
}

impl Roles {
    fn new(program: &Program, limits: Limits<'_>) -> Result<Option<Self>, Stop> {
        let (rows, count) = (&program.rows, program.costs.len());
        if !rows.shapes().is_empty() {
            return Ok(None);
        }
        let (mut degrees, mut is_grouped) = (vec![0_u32; count], vec![false; count]);
        let mut pace = limits.pace();
        for row in 0..rows.len() {
            pace.spend(rows.span(row).len())?;
            let is_choice = is_choice(rows, row);
            for literal in rows.literals(row) {
                degrees[literal.variable()] += 1;
                is_grouped[literal.variable()] |= is_choice;
            }
        }
        let mut roles = Self {
            leaders: Vec::new(),
            parents: Vec::new(),
            starts: vec![0; count + 1],
            clauses: Vec::new(),
            follows: vec![false; count],
        };
        let (mut classes, mut is_clausal) = (Classes::new(count), vec![false; count]);
        let own = |variable: usize| Literal::new(variable, true);
        for row in 0..rows.len() {
            pace.spend(rows.span(row).len())?;
            let variables = rows.literals(row).iter().map(|literal| literal.variable());
            if let Some(literals) = clause(rows, row).filter(|_| !is_choice(rows, row)) {
                let is_dear = |literal: &Literal| {
                    let cost = program.costs[literal.variable()];
                    !is_grouped[literal.variable()]
                        && (cost == 0.0 || literal.value() == (cost > 0.0))
                };
                let least = variables.map(|variable| degrees[variable]).min();
                let mut candidates = literals.filter(|at| Some(degrees[at.variable()]) == least);
                let follower = candidates.clone().next().map(Literal::variable);
                let dear = candidates.find(is_dear).map(Literal::variable);
                let Some(follower) = dear.or(follower) else {
                    continue;
                };
                is_clausal[follower] = true;
                match head(rows, row).filter(|&head| head != follower) {
                    Some(head) => roles.parents.push((follower as u32, head as u32)),
                    None => roles.clauses.extend(dear.map(|_| (row, follower))),
                }
            } else if let Some(mut head) = head(rows, row) {
                if let &[a, b] = rows.literals(row) {
                    let [a, b] = [a.variable(), b.variable()];
                    if !is_grouped[a] && !is_grouped[b] {
                        classes.join(own(a), own(b));
                        continue;
                    }
                    let rank = |variable: usize| {
                        (is_grouped[variable], degrees[variable], variable == head)
                    };
                    head = if rank(a) > rank(b) { a } else { b };
                }
                let members = variables.filter(|&variable| variable != head);
                roles
                    .parents
                    .extend(members.map(|member| (member as u32, head as u32)));
            }
        }
        roles.leaders =
            Vec::from_iter((0..count).map(|variable| classes.leader(own(variable)).variable()));
        for pair in &mut roles.parents {
            pair.0 = roles.leaders[pair.0 as usize] as u32;
        }
        roles.parents.sort_unstable();
        roles.parents.dedup();
        for &(follower, _) in &roles.parents {
            roles.starts[follower as usize + 1] += 1;
        }
        for variable in 0..count {
            roles.starts[variable + 1] += roles.starts[variable];
        }
        let follows = |variable: usize| is_clausal[variable] || roles.parents(variable).len() > 0;
        roles.follows = (0..count).map(follows).collect();
        Ok(Some(roles).filter(|roles| roles.follows.contains(&true)))
    }

    fn parents(&self, variable: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        let leader = self.leaders[variable];
        let span = self.starts[leader] as usize..self.starts[leader + 1] as usize;
        self.parents[span].iter().map(|pair| pair.1 as usize)
    }

    /// The problem without its costs, and each variable's label if it is one.
    fn groups(&self, program: &Program) -> Option<(Labelling, Vec<Option<u32>>)> {
        let (rows, count) = (&program.rows, program.costs.len());
        let is_primary = |&row: &usize| {
            !rows
                .literals(row)
                .iter()
                .any(|at| self.follows[at.variable()])
        };
        let primary = Vec::from_iter((0..rows.len()).filter(is_primary));
        let (is_resource, homes) = two_sides(rows, &primary, count)?;
        let mut matters = Vec::from_iter(program.costs.iter().map(|&cost| cost != 0.0));
        let in_clauses = self.clauses.iter().flat_map(|&(row, _)| rows.literals(row));
        (self.parents.iter().map(|pair| pair.1 as usize))
            .chain(in_clauses.map(|literal| literal.variable()))
            .for_each(|variable| matters[variable] = true);

        let mut sources = vec![None; count];
        for (source, image) in program.images().iter().enumerate() {
            if let Image::Free(literal) = *image {
                sources[literal.variable()] = Some(Literal::new(source, literal.value()));
            }
        }
        let (mut labels, mut groups, mut numbers) = (Vec::new(), Vec::new(), vec![None; count]);
        let mut add_group = |variables: &mut dyn Iterator<Item = usize>, may_be_empty: bool| {
            let (start, group) = (labels.len() as u32, groups.len() as u32);
            for variable in variables {
                numbers[variable] = Some(labels.len() as u32);
                let resource = homes[variable]
                    .into_iter()
                    .flatten()
                    .find(|&at| is_resource[at as usize]);
                labels.push(Label {
                    literal: sources[variable],
                    group,
                    resource,
                });
            }
            labels.extend(may_be_empty.then_some(Label {
                literal: None,
                group,
                resource: None,
            }));
            groups.push(start..labels.len() as u32);
        };
        for (&row, _) in primary.iter().zip(&is_resource).filter(|side| !side.1) {
            let mut variables = rows.literals(row).iter().map(|literal| literal.variable());
            add_group(&mut variables, rows.form(row) == Form::AtMostOne);
        }
        for variable in (0..count).filter(|&variable| !self.follows[variable]) {
            let mut own = homes[variable].into_iter().flatten();
            if (matters[variable] || homes[variable][0].is_some())
                && own.all(|at| is_resource[at as usize])
            {
                add_group(&mut std::iter::once(variable), true);
            }
        }
        let is_required = primary
            .iter()
            .map(|&row| rows.form(row) == Form::ExactlyOne);
        let labelling = Labelling {
            cost: Polynomial::new(labels.len()),
            resources: if is_resource.contains(&true) {
                is_required.collect()
            } else {
                Vec::new()
            },
            labels,
            groups,
        };
        Some((labelling, numbers))
    }

    /// Fails if a product has too many factors, or one that is no label.
    fn add_costs(
        &self,
        program: &Program,
        labels: &[Option<u32>],
        labelling: &mut Labelling,
        limits: Limits<'_>,
    ) -> Option<()> {
        let (rows, mut pace) = (&program.rows, limits.pace());
        let mut factors = Vec::new();
        let mut is_priced = vec![false; labels.len()];
        for &(row, follower) in &self.clauses {
            pace.spend(8 * rows.span(row).len()).ok()?;
            (rows.span(row).len() <= MOST_FACTORS + 1).then_some(())?;
            let others = clause(rows, row)?.filter(|literal| literal.variable() != follower);
            let (mut plain, mut complemented) = (Vec::new(), Vec::new());
            for literal in others {
                let side = if literal.value() {
                    &mut complemented
                } else {
                    &mut plain
                };
                side.push(labels[literal.variable()]?);
            }
            (complemented.len() <= MOST_COMPLEMENTS).then_some(())?;
            for subset in 0..1_u32 << complemented.len() {
                let taken = (0..)
                    .zip(&complemented)
                    .filter(|(bit, _)| subset >> bit & 1 == 1);
                factors.clone_from(&plain);
                factors.extend(taken.map(|(_, &label)| label));
                let sign = if subset.count_ones() % 2 == 0 {
                    1.0
                } else {
                    -1.0
                };
                labelling.add(&mut factors, sign * program.costs[follower].abs());
            }
            is_priced[follower] = true;
        }
        for (variable, &cost) in program.costs.iter().enumerate() {
            pace.spend(8).ok()?;
            if cost != 0.0 && !is_priced[variable] {
                factors.clear();
                (self.parents(variable).len() <= MOST_FACTORS).then_some(())?;
                factors.extend(labels[variable]);
                for parent in self.parents(variable) {
                    factors.push(labels[parent]?);
                }
                labelling.add(&mut factors, cost);
            }
        }
        let penalty = PENALTY
            * program
                .costs
                .iter()
                .fold(0.0, |most, cost| cost.abs().max(most));
        for row in (0..rows.len()).filter(|&row| rows.form(row) == Form::ExactlyOne) {
            pace.spend(8 * rows.span(row).len()).ok()?;
            for mut tuple in self
                .missing_tuples(rows, row, labels, labelling)
                .unwrap_or_default()
            {
                labelling.add(&mut tuple, penalty);
            }
        }
        Some(())
    }

    /// Where a row says that one product of a table holds, those that the table lacks are forbidden.
    fn missing_tuples(
        &self,
        rows: &Rows,
        row: usize,
        labels: &[Option<u32>],
        labelling: &Labelling,
    ) -> Option<Vec<Vec<u32>>> {
        let variables = rows.literals(row).iter().map(|literal| literal.variable());
        let head = variables.clone().find(|&variable| !self.follows[variable]);
        let group =
            |variable: usize| Some(labelling.labels[labels[variable]? as usize].group as usize);
        let members = variables.filter(|&variable| Some(variable) != head);
        let others = |member: usize| {
            self.parents(member)
                .filter(move |&parent| Some(parent) != head)
        };
        let scope: Vec<usize> = others(members.clone().next()?)
            .take(MOST_FACTORS)
            .map(group)
            .collect::<Option<_>>()?;
        let sizes = || scope.iter().map(|&group| labelling.groups[group].len());
        let size = sizes().try_fold(1_usize, usize::checked_mul)?;
        (!scope.is_empty() && size <= SPARSEST_TABLE * rows.span(row).len()).then_some(())?;
        let mut is_present = vec![false; size];
        for member in members {
            (others(member).count() == scope.len()).then_some(())?;
            let mut index = 0;
            for &own in &scope {
                let parent = others(member).find(|&parent| group(parent) == Some(own))?;
                let span = &labelling.groups[own];
                index = index * span.len() + (labels[parent]? - span.start) as usize;
            }
            is_present[index] = true;
        }
        let head = head.map_or(Some(None), |head| labels[head].map(Some))?;
        let tuple = |mut index: usize| {
            let digits = scope.iter().rev().map(|&group| {
                let span = &labelling.groups[group];
                let digit = index % span.len();
                index /= span.len();
                span.start + digit as u32
            });
            digits.chain(head).collect()
        };
        Some(
            (0..size)
                .filter(|&index| !is_present[index])
                .map(tuple)
                .collect(),
        )
    }
}

/// The places among the primary rows of those, at most two, that hold a variable.
type Homes = [Option<u32>; 2];

/// Says which of these rows are resources, such that no variable is in two of one kind.
fn two_sides(rows: &Rows, primary: &[usize], variables: usize) -> Option<(Vec<bool>, Vec<Homes>)> {
    let (mut homes, mut sides) = (vec![[None; 2]; variables], Classes::new(primary.len()));
    let side = |place: usize| Literal::new(place, true);
    for (place, &row) in primary.iter().enumerate() {
        is_choice(rows, row).then_some(())?;
        for literal in rows.literals(row) {
            let own: &mut Homes = &mut homes[literal.variable()];
            if let Some(first) = own[0] {
                sides.join(side(first as usize), !side(place));
                (sides.leader(side(first as usize)) != sides.leader(side(place))).then_some(())?;
            }
            *own.iter_mut().find(|home| home.is_none())? = Some(place as u32);
        }
    }
    // The side with more rows that must be met makes the groups.
    let mut votes = vec![0_i64; primary.len()];
    for (place, &row) in primary.iter().enumerate() {
        let leader = sides.leader(side(place));
        let vote = i64::from(rows.form(row) == Form::ExactlyOne);
        votes[leader.variable()] += if leader.value() { vote } else { -vote };
    }
    let is_resource = |place: usize| {
        let leader = sides.leader(side(place));
        leader.value() != (votes[leader.variable()] >= 0)
    };
    Some(((0..primary.len()).map(is_resource).collect(), homes))
}

impl Labelling {
    /// Leaves out a product whose labels exclude each other.
    fn add(&mut self, factors: &mut Vec<u32>, cost: f64) {
        factors.sort_unstable();
        factors.dedup();
        let label = |at: usize| self.labels[factors[at] as usize];
        let mut pairs = (0..factors.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let clash = |(a, b): (usize, usize)| {
            let (a, b) = (label(a), label(b));
            a.group == b.group || (a.resource.is_some() && a.resource == b.resource)
        };
        if cost != 0.0 && !pairs.any(clash) {
            self.cost.add(factors, cost);
        }
    }
}
