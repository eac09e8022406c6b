//! The iterations in plain `f64`, with a BDD for every row and every marginal computed afresh.

use minmarg_kernels::{Annealing, Direction, Form, IterationStats};

use crate::bdd::Bdd;
use crate::program::{Id, Pattern, RowId, Shape};
use crate::relaxation::lagrangean::Decomposition;
use crate::run::{Averaging, Limits};

pub(super) fn whole_bdd(shape: &Shape) -> Bdd {
    Bdd::new(shape, usize::MAX, Limits::none())
        .unwrap()
        .unwrap()
}

/// Each vector holds one value per nonzero, for the variable and not the literal.
pub(super) struct Reference<'a> {
    rows: &'a Pattern,
    costs: Vec<f64>,
    bdds: Vec<Bdd>,
    pub(super) multipliers: Vec<f64>,
    previous: Vec<f64>,
    /// The mean of what the variable's rows gave up in the last pass.
    shares: Vec<f64>,
}

impl<'a> Reference<'a> {
    /// Each row must be one exact subproblem.
    pub(super) fn new(decomposition: &'a Decomposition, unit: f64) -> Self {
        let (rows, program) = (decomposition.subproblems(), &decomposition.program);
        let bdd = |row: usize| {
            if let Form::General(index) = rows.form(row) {
                return decomposition.bdds()[index as usize].clone();
            }
            let ((lower, upper), weights) = (
                program.rows.bounds(RowId::new(row)),
                vec![1; rows.span(row).len()],
            );
            whole_bdd(&Shape {
                weights,
                lower,
                upper,
            })
        };
        let mut reference = Self {
            rows,
            costs: program.costs.iter().map(|cost| cost / unit).collect(),
            bdds: (0..rows.len()).map(bdd).collect(),
            multipliers: Vec::new(),
            previous: Vec::new(),
            shares: vec![0.0; rows.nonzero_count()],
        };
        let degrees = reference.column_sums(&vec![1.0; rows.nonzero_count()]);
        let even = |variable: usize| program.costs[variable] / unit / degrees[variable];
        reference.multipliers = reference.variables().map(even).collect();
        reference.previous = reference.multipliers.clone();
        reference
    }

    fn variables(&self) -> impl Iterator<Item = usize> {
        let rows = self.rows;
        (0..rows.len())
            .flat_map(|row| rows.literals(row))
            .map(|literal| literal.column().index())
    }

    fn column_sums(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.costs.len()];
        self.variables()
            .zip(values)
            .for_each(|(variable, value)| sums[variable] += value);
        sums
    }

    fn column_means(&self, values: &[f64]) -> Vec<f64> {
        let (sums, degrees) = (
            self.column_sums(values),
            self.column_sums(&vec![1.0; values.len()]),
        );
        self.variables()
            .map(|variable| sums[variable] / degrees[variable])
            .collect()
    }

    /// Turns one row's values for variables into values for literals, or back.
    fn orient(&self, row: usize, values: &[f64]) -> Vec<f64> {
        let literals = self.rows.literals(row).iter().zip(values);
        literals
            .map(|(literal, &value)| if literal.value() { value } else { -value })
            .collect()
    }

    pub(super) fn differences(&self, row: usize, point: &[f64], temperature: f64) -> Vec<f64> {
        let costs = self.orient(row, &point[self.rows.span(row)]);
        let marginals = self.bdds[row].marginals(&costs, temperature);
        let differences: Vec<f64> = marginals.iter().map(|[zero, one]| one - zero).collect();
        self.orient(row, &differences)
    }

    /// Updates one row's `point` level by level, and returns what each level gave up.
    fn in_turn(&self, row: usize, point: &mut [f64], step: Annealing) -> Vec<f64> {
        let span = self.rows.span(row);
        let mut taken = vec![0.0; span.len()];
        let mut levels: Vec<usize> = (0..span.len()).collect();
        if step.direction == Direction::Backward {
            levels.reverse();
        }
        for level in levels {
            let difference = self.differences(row, point, step.temperature.into())[level];
            taken[level] = f64::from(step.damping) * difference;
            point[span.start + level] += self.shares[span.start + level] - taken[level];
        }
        taken
    }

    pub(super) fn anneal(&mut self, step: Annealing) -> IterationStats {
        let rows = self.rows;
        let ahead: Vec<f64> = (self.multipliers.iter().zip(&self.previous))
            .map(|(now, before)| now + f64::from(step.momentum) * (now - before))
            .collect();
        let mut taken = Vec::new();
        for row in 0..rows.len() {
            if let Form::General(_) = rows.form(row) {
                taken.extend(self.in_turn(row, &mut ahead.clone(), step));
            } else {
                let differences = self.differences(row, &ahead, step.temperature.into());
                taken.extend(
                    differences
                        .iter()
                        .map(|value| f64::from(step.damping) * value),
                );
            }
        }
        self.shares = self.column_means(&taken);
        let next = (0..ahead.len()).map(|slot| ahead[slot] - taken[slot] + self.shares[slot]);
        self.previous = std::mem::replace(&mut self.multipliers, next.collect());
        self.measure(&ahead, step.temperature.into())
    }

    /// `multipliers` include the shares, which FastDOG holds back until their slot's turn.
    pub(super) fn defer(&mut self, direction: Direction, damping: f32) {
        let step = Annealing {
            temperature: 0.0,
            momentum: 0.0,
            damping,
            direction,
        };
        let held_back = self.multipliers.iter().zip(&self.shares);
        let mut point: Vec<f64> = held_back.map(|(value, share)| value - share).collect();
        let taken: Vec<f64> = (0..self.bdds.len())
            .flat_map(|row| self.in_turn(row, &mut point, step))
            .collect();
        self.shares = self.column_means(&taken);
        self.multipliers = point
            .iter()
            .zip(&self.shares)
            .map(|(value, share)| value + share)
            .collect();
    }

    /// One sequential sweep, in which every update must keep or raise the bound of its rows.
    pub(super) fn sweep(&mut self, direction: Direction, averaging: Averaging, temperature: f64) {
        let mut order = Vec::from_iter(0..self.costs.len());
        if direction == Direction::Backward {
            order.reverse();
        }
        for (step, &variable) in order.iter().enumerate() {
            let level = |row: usize| {
                self.rows
                    .literals(row)
                    .iter()
                    .position(|at| at.column().index() == variable)
            };
            let places =
                Vec::from_iter((0..self.rows.len()).filter_map(|row| Some((row, level(row)?))));
            let goes_on = |row: usize| {
                (self.rows.literals(row).iter())
                    .any(|at| order[step + 1..].contains(&at.column().index()))
            };
            let mut receives = Vec::from_iter(places.iter().map(|&(row, _)| goes_on(row)));
            if averaging == Averaging::Uniform || !receives.contains(&true) {
                receives.fill(true);
            }
            let mut point = self.multipliers.clone();
            let differences = Vec::from_iter(
                places
                    .iter()
                    .map(|&(row, level)| self.differences(row, &point, temperature)[level]),
            );
            let share =
                differences.iter().sum::<f64>() / receives.iter().filter(|&&it| it).count() as f64;
            for (at, &(row, level)) in places.iter().enumerate() {
                point[self.rows.span(row).start + level] +=
                    f64::from(receives[at]) * share - differences[at];
            }
            let [before, after] = [&self.multipliers, &point].map(|point| {
                places
                    .iter()
                    .map(|place| self.value(place.0, point, temperature))
                    .sum::<f64>()
            });
            // With smoothing, only the uniform share is the exact maximum.
            assert!(after >= before - 1e-9 || (temperature > 0.0 && averaging == Averaging::Srmp));
            self.multipliers = point;
        }
        self.assert_sums_are_costs(&self.multipliers);
    }

    pub(super) fn assert_sums_are_costs(&self, point: &[f64]) {
        super::assert_close(&self.column_sums(point), &self.costs, 1e-4);
    }

    /// A row's soft minimum. A negated literal pays its variable's cost when it is false.
    pub(super) fn value(&self, row: usize, point: &[f64], temperature: f64) -> f64 {
        let values = &point[self.rows.span(row)];
        let costs = self.orient(row, values);
        let offsets = values
            .iter()
            .zip(&costs)
            .map(|(value, cost)| (value - cost) / 2.0);
        offsets.sum::<f64>() + self.bdds[row].value(&costs, temperature)
    }

    /// The rows' minima, and the best that the variables can do with what is left of their costs.
    pub(super) fn bound(&self, point: &[f64]) -> f64 {
        let rests = self.costs.iter().zip(self.column_sums(point));
        let rows = (0..self.rows.len()).map(|row| self.value(row, point, 0.0));
        rows.chain(rests.map(|(cost, sum)| (cost - sum).min(0.0)))
            .sum()
    }

    fn measure(&self, point: &[f64], temperature: f64) -> IterationStats {
        let mut measures = IterationStats::default();
        for row in 0..self.rows.len() {
            let values = &point[self.rows.span(row)];
            let chances = (self.differences(row, point, temperature).into_iter())
                .map(|difference| 1.0 / (1.0 + (difference / temperature).exp()));
            let minimum = self.value(row, point, 0.0);
            measures += IterationStats {
                bound: minimum,
                smoothed: self.value(row, point, temperature),
                smoothing_gap: chances
                    .zip(values)
                    .map(|(chance, value)| chance * value)
                    .sum::<f64>()
                    - minimum,
            };
        }
        measures
    }
}
