//! The iterations in plain `f64`, with a BDD for every row and every marginal computed afresh.

use minmarg_kernels::{Annealing, Direction, Form, Measures};

use crate::bdd::{Bdd, Compiled};
use crate::presolve::{Program, Shape};
use crate::run::Limits;

/// Each vector holds one value per nonzero, for the variable and not the literal.
pub(super) struct Reference<'a> {
    program: &'a Program,
    bdds: Vec<Bdd>,
    pub(super) multipliers: Vec<f64>,
    previous: Vec<f64>,
    /// The mean of what the variable's rows gave up in the last pass.
    shares: Vec<f64>,
}

impl<'a> Reference<'a> {
    pub(super) fn new(program: &'a Program, unit: f64) -> Self {
        let rows = &program.rows;
        let bdd = |row: usize| {
            let (lower, upper) = rows.bounds(row);
            let weights = rows.terms(row).map(|(_, weight)| weight).collect();
            let compiled = Compiled::new(
                &Shape {
                    weights,
                    lower,
                    upper,
                },
                usize::MAX,
                Limits::none(),
            );
            compiled.unwrap().bdd().unwrap().clone()
        };
        let mut reference = Self {
            program,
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
        let rows = &self.program.rows;
        (0..rows.len())
            .flat_map(|row| rows.literals(row))
            .map(|literal| literal.variable())
    }

    fn column_sums(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.program.costs.len()];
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
        let literals = self.program.rows.literals(row).iter().zip(values);
        literals
            .map(|(literal, &value)| if literal.value() { value } else { -value })
            .collect()
    }

    pub(super) fn differences(&self, row: usize, point: &[f64], temperature: f64) -> Vec<f64> {
        let costs = self.orient(row, &point[self.program.rows.span(row)]);
        let marginals = self.bdds[row].marginals(&costs, temperature);
        let differences: Vec<f64> = marginals.iter().map(|[zero, one]| one - zero).collect();
        self.orient(row, &differences)
    }

    /// Updates one row's `point` level by level, and returns what each level gave up.
    fn in_turn(&self, row: usize, point: &mut [f64], step: Annealing) -> Vec<f64> {
        let span = self.program.rows.span(row);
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

    pub(super) fn anneal(&mut self, step: Annealing) -> Measures {
        let rows = &self.program.rows;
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

    fn measure(&self, point: &[f64], temperature: f64) -> Measures {
        let mut measures = Measures::default();
        for (row, bdd) in self.bdds.iter().enumerate() {
            let values = &point[self.program.rows.span(row)];
            let costs = self.orient(row, values);
            // A negated literal pays its variable's cost when it is false.
            let offset: f64 = values
                .iter()
                .zip(&costs)
                .map(|(value, cost)| (value - cost) / 2.0)
                .sum();
            let chances = (self.differences(row, point, temperature).into_iter())
                .map(|difference| 1.0 / (1.0 + (difference / temperature).exp()));
            let minimum = offset + bdd.value(&costs, 0.0);
            measures += Measures {
                bound: minimum,
                smoothed: offset + bdd.value(&costs, temperature),
                excess: chances
                    .zip(values)
                    .map(|(chance, value)| chance * value)
                    .sum::<f64>()
                    - minimum,
            };
        }
        measures
    }
}
