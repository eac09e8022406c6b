//! Seeded small models that keep their own integer data, so that brute force needs no solver code.

use fastrand::Rng;
use minmarg::{Bounds, Model, Sense};

pub struct PuzzleRow {
    pub terms: Vec<(usize, i64)>,
    pub lower: Option<i64>,
    pub upper: Option<i64>,
    /// The model sees every number of the row divided by this.
    pub divisor: f64,
}

impl PuzzleRow {
    pub fn holds(&self, point: u32) -> bool {
        let sum = activity(&self.terms, point);
        self.lower.is_none_or(|lower| lower <= sum) && self.upper.is_none_or(|upper| sum <= upper)
    }

    /// A row of any kind. Most are built to hold at `planted`.
    fn random(rng: &mut Rng, variables: usize, planted: u32) -> Self {
        let kind = rng.u8(0..8);
        let largest = [1, 1, 1, 1, 3, 9, 40, 100_000][kind as usize];
        let terms: Vec<(usize, i64)> = (0..rng.usize(0..=variables.min(8)))
            .map(|_| {
                let sign = if rng.u8(0..4) == 0 { -1 } else { 1 };
                (rng.usize(0..variables), sign * rng.i64(1..=largest))
            })
            .collect();
        let least: i64 = terms.iter().map(|term| term.1.min(0)).sum();
        let at_planted = activity(&terms, planted) + i64::from(rng.u8(0..30) == 0);
        let (below, above) = (rng.i64(0..=largest), rng.i64(0..=largest));
        let (lower, upper) = match (kind, rng.u8(0..4)) {
            (0, _) if at_planted > least => (Some(least + 1), None),
            (1, _) if at_planted <= least + 1 => (None, Some(least + 1)),
            (2, _) | (_, 0) => (Some(at_planted), Some(at_planted)),
            (_, 1) => (Some(at_planted - below), None),
            (_, 2) => (None, Some(at_planted + above)),
            _ => (Some(at_planted - below), Some(at_planted + above)),
        };
        let divisor = [1.0, 1.0, 1.0, 10.0, 1000.0, 3.0, 7.0][rng.usize(0..7)];
        Self {
            terms,
            lower,
            upper,
            divisor,
        }
    }
}

fn activity(terms: &[(usize, i64)], point: u32) -> i64 {
    terms
        .iter()
        .map(|&(variable, weight)| weight * i64::from(point >> variable & 1))
        .sum()
}

pub struct Puzzle {
    pub sense: Sense,
    pub costs: Vec<i64>,
    pub constant: i64,
    /// The model sees every cost divided by this.
    pub divisor: f64,
    pub fixed: Vec<(usize, bool)>,
    pub rows: Vec<PuzzleRow>,
}

impl Puzzle {
    pub fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let variables = rng.usize(1..=12);
        let planted = rng.u32(0..1 << variables);
        let largest = [0, 1, 10, 10, 1000, 1_000_000_000][rng.usize(0..6)];
        let mut costs: Vec<i64> = (0..variables)
            .map(|_| rng.i64(-largest..=largest))
            .collect();
        if rng.u8(0..8) == 0 {
            costs[0] = 10_000_000_000;
        }
        Self {
            sense: if rng.bool() {
                Sense::Minimize
            } else {
                Sense::Maximize
            },
            costs,
            constant: rng.i64(-1..=1)
                * rng.i64(0..1000)
                * [1, 1, 1, 30_000_000_000][rng.usize(0..4)],
            divisor: [1.0, 1.0, 10.0, 1e6, 3.0][rng.usize(0..5)],
            fixed: (0..variables)
                .filter(|_| rng.u8(0..16) == 0)
                .map(|variable| (variable, planted >> variable & 1 == 1))
                .collect(),
            rows: (0..rng.usize(0..=8))
                .map(|_| PuzzleRow::random(rng, variables, planted))
                .collect(),
        }
    }

    pub fn model(&self) -> Model {
        let mut model = Model::new(self.sense);
        let variables: Vec<_> = (self.costs.iter())
            .map(|&cost| model.add_binary("", cost as f64 / self.divisor).unwrap())
            .collect();
        model
            .set_constant(self.constant as f64 / self.divisor)
            .unwrap();
        for &(variable, value) in &self.fixed {
            model.fix(variables[variable], value).unwrap();
        }
        for row in &self.rows {
            let scale = |value: i64| value as f64 / row.divisor;
            let terms = row
                .terms
                .iter()
                .map(|&(variable, weight)| (variables[variable], scale(weight)));
            let lower = row.lower.map_or(f64::NEG_INFINITY, scale);
            let upper = row.upper.map_or(f64::INFINITY, scale);
            model
                .add_row("", terms, Bounds::between(lower, upper))
                .unwrap();
        }
        model
    }

    /// The objective value of a point, given as one bit per variable, if it is a solution.
    pub fn evaluate(&self, point: u32) -> Option<f64> {
        let is_set = |variable: usize| point >> variable & 1 == 1;
        let feasible = self
            .fixed
            .iter()
            .all(|&(variable, value)| is_set(variable) == value)
            && self.rows.iter().all(|row| row.holds(point));
        let chosen = (0..self.costs.len()).filter(|&variable| is_set(variable));
        let cost: i64 = chosen.map(|variable| self.costs[variable]).sum();
        feasible.then_some((cost + self.constant) as f64 / self.divisor)
    }

    /// 1 for a minimisation and -1 for a maximisation.
    pub fn sign(&self) -> f64 {
        if self.sense == Sense::Minimize {
            1.0
        } else {
            -1.0
        }
    }

    pub fn optimum(&self) -> Option<f64> {
        let values = (0..1 << self.costs.len()).filter_map(|point| self.evaluate(point));
        values.min_by(|a, b| (self.sign() * a).total_cmp(&(self.sign() * b)))
    }
}
