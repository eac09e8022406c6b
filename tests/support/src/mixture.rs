//! Seeded models with integer and continuous variables, and their optimum by brute force.
//!
//! The integers are enumerated, and the continuous part is solved exactly by Fourier-Motzkin
//! elimination, which knows nothing of steps or networks.

use std::collections::HashMap;

use fastrand::Rng;
use minmarg::{Bounds, Model, Sense, Status};

/// Costs are whole numbers of millionths.
const MILLION: i128 = 1_000_000;

type Ends = (Option<i64>, Option<i64>);

#[derive(Debug)]
struct Column {
    /// For an integer, values among which one is optimal.
    values: Option<(i64, i64)>,
    bounds: Ends,
    /// In millionths for an integer, and in units of `Mixture::price` otherwise.
    cost: i64,
}

#[derive(Debug)]
struct Row {
    terms: Vec<(usize, i64)>,
    sides: Ends,
    /// The model gets the row divided by this.
    divisor: f64,
}

#[derive(Debug)]
pub struct Mixture {
    rng: Rng,
    pub sense: Sense,
    columns: Vec<Column>,
    rows: Vec<Row>,
    /// The first columns, which are integers, at a point that most rows allow.
    point: Vec<i64>,
    price: i64,
    /// Whether the continuous part is of no kind that the solver must take.
    pub is_arbitrary: bool,
    /// Whether some row holds only within a tolerance.
    pub is_rounded: bool,
}

impl Mixture {
    /// With `size` 3, the integers have few enough values to enumerate.
    pub fn random(seed: u64, size: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut mixture = Self {
            sense: [Sense::Minimize, Sense::Maximize][rng.usize(0..2)],
            columns: Vec::new(),
            rows: Vec::new(),
            point: Vec::new(),
            price: 10_i64.pow(rng.u32(0..15)),
            is_arbitrary: false,
            is_rounded: seed % 7 == 3,
            rng,
        };
        mixture.add_integers(size);
        let parts: [fn(&mut Self); 11] = [
            |_| {},
            Self::add_cover,
            Self::add_slacks,
            Self::add_definitions,
            Self::add_makespan,
            Self::add_product,
            Self::add_transport,
            Self::add_schedule,
            Self::add_pairs,
            Self::add_fixed,
            Self::add_anything,
        ];
        parts[seed as usize % parts.len()](&mut mixture);
        mixture
    }

    /// Inexact rows define the optimum no more finely than this, and others exactly.
    pub fn gap(&self) -> f64 {
        if self.is_rounded { 1e-9 } else { 0.0 }
    }

    pub fn is_closed(&self, status: Status) -> bool {
        status == Status::Optimal || (self.is_rounded && status == Status::GapLimit)
    }

    /// Whether floating-point solvers can be trusted with its rows.
    pub fn is_well_scaled(&self) -> bool {
        let mut terms = self.rows.iter().flat_map(|row| &row.terms);
        terms.all(|term| term.1.abs() < 100_000)
    }

    fn column(&mut self, values: Option<(i64, i64)>, bounds: Ends, cost: i64) -> usize {
        self.columns.push(Column {
            values,
            bounds,
            cost,
        });
        self.columns.len() - 1
    }

    fn continuous(&mut self, bounds: Ends, costs: std::ops::Range<i64>) -> usize {
        let cost = self.rng.i64(costs);
        self.column(None, bounds, cost)
    }

    fn row(&mut self, terms: Vec<(usize, i64)>, sides: Ends) {
        let divisor = [1.0, 1.0, 10.0, 3.0][self.rng.usize(0..4)];
        self.rows.push(Row {
            terms,
            sides,
            divisor,
        });
    }

    /// Makes the last row inexact, in the models that have such rows.
    fn blur(&mut self) {
        if self.is_rounded {
            let square = [2.0, 7.0, 1e5 + 1.0, 0.003_f64][self.rows.len() % 4];
            self.rows.last_mut().unwrap().divisor = square.sqrt();
        }
    }

    fn cost(&mut self) -> i64 {
        let scale = if self.rng.u8(0..4) == 0 {
            10_i64.pow(self.rng.u32(0..15))
        } else {
            self.price
        };
        self.rng.i64(-9..10) * scale
    }

    /// Some terms on the first integers, and their sum at the point.
    fn terms(&mut self) -> (Vec<(usize, i64)>, i64) {
        let term = |rng: &mut Rng| (rng.usize(0..self.point.len()), rng.i64(-6..7));
        let terms = Vec::from_iter((0..self.rng.usize(1..5)).map(|_| term(&mut self.rng)));
        let sum = terms.iter().map(|term| term.1 * self.point[term.0]).sum();
        (terms, sum)
    }

    /// A row over these terms and some on the first integers.
    fn link(&mut self, own: &[(usize, i64)], relation: char) {
        let (mut terms, sum) = self.terms();
        terms.extend(own);
        let side = sum + self.rng.i64(-2..3) * i64::from(!own.is_empty() || self.rng.u8(0..4) == 0);
        let width = self.rng.i64(1..5);
        self.row(
            terms,
            match relation {
                '<' => (None, Some(side + width - 1)),
                '>' => (Some(side - width + 1), None),
                '=' => (Some(side), Some(side)),
                _ => (Some(side - 1), Some(side + width)),
            },
        );
    }

    fn relation(&mut self) -> char {
        ['<', '>', '=', '~'][self.rng.usize(0..4)]
    }

    fn add_integers(&mut self, size: usize) {
        for _ in 0..size {
            let least = [0, 0, 0, -2, 3][self.rng.usize(0..5)];
            let most = least + self.rng.i64(1..=size as i64);
            let cost = self.cost();
            let x = self.column(Some((least, most)), (Some(least), Some(most)), cost);
            self.point.push(self.rng.i64(least..=most));
            match self.rng.u8(0..6) {
                0 => {
                    self.columns[x].bounds = (None, None);
                    self.row(vec![(x, -3)], (Some(-3 * most - 2), Some(-3 * least + 1)));
                }
                // The bound follows from the column before, whose own may be implied too.
                1 if x > 0 => {
                    self.columns[x].bounds.1 = [None, Some(4_000_000_000)][self.rng.usize(0..2)];
                    let before = self.columns[x - 1].values.unwrap().0;
                    self.row(vec![(x, 1), (x - 1, 1)], (None, Some(most + before)));
                    self.point[x] = least;
                }
                _ => {}
            }
        }
        for _ in 0..self.rng.usize(0..size) {
            let relation = self.relation();
            self.link(&[], relation);
            self.blur();
        }
    }

    /// An integer that only its cost holds down, and one that is an equation's slack.
    fn add_cover(&mut self) {
        let cost = self.cost().abs();
        let cover = self.column(Some((0, 30)), (Some(0), None), cost);
        for _ in 0..2 {
            let weight = self.rng.i64(3..9);
            self.link(&[(cover, weight)], '>');
        }
        let cost = self.cost();
        let slack = self.column(Some((-1, 3)), (Some(-1), Some(3)), cost);
        self.link(&[(slack, -1)], '=');
    }

    fn add_slacks(&mut self) {
        let (over, under) = (
            self.continuous((Some(0), None), 0..5),
            self.continuous((Some(0), None), 0..5),
        );
        let (a, b) = (self.rng.i64(1..4), self.rng.i64(1..4));
        self.link(&[(over, -a), (under, b)], '=');
        self.blur();
        let slack = self.continuous((Some(-1), Some(2)), -3..4);
        self.link(&[(slack, b)], '=');
        self.blur();
    }

    fn add_definitions(&mut self) {
        let [u, v, w] = [(None, None), (Some(-3), None), (None, Some(4))]
            .map(|ends| self.continuous(ends, -3..4));
        let k = self.rng.i64(1..5);
        if self.rng.bool() {
            self.link(&[(u, k)], '=');
            self.link(&[(v, -3), (u, 2)], '=');
        } else {
            self.link(&[(u, k), (v, 1), (w, 3)], '=');
            self.link(&[(u, 1), (v, -2), (w, 1)], '=');
        }
        self.link(&[(u, 1), (v, 2), (w, -7)], '=');
        let relation = self.relation();
        self.link(&[(u, 2), (v, 5), (w, 1)], relation);
    }

    fn add_makespan(&mut self) {
        let lower = self.rng.bool().then_some(0);
        let span = self.continuous((lower, None), 1..4);
        let scale = [1, 1, 1000, 1_000_000_000][self.rng.usize(0..4)];
        for _ in 0..3 {
            let mut terms = self.terms().0;
            terms
                .iter_mut()
                .for_each(|term| term.1 = term.1 * scale + self.rng.i64(0..3));
            terms.push((span, -self.rng.i64(1..4)));
            self.row(terms, (None, Some(0)));
            if scale == 1 {
                self.blur();
            }
        }
    }

    fn add_product(&mut self) {
        let [x, y] = [self.cost(), self.cost()]
            .map(|cost| self.column(Some((0, 1)), (Some(0), Some(1)), cost));
        let both = self.continuous((Some(0), Some(1)), -9..10);
        self.row(vec![(both, 1), (x, -1)], (None, Some(0)));
        self.row(vec![(both, 1), (y, -1)], (None, Some(0)));
        self.row(vec![(both, 1), (x, -1), (y, -1)], (Some(-1), None));
        let (weight, relation) = (self.rng.i64(-4..5), self.relation());
        self.link(&[(both, weight), (x, 2)], relation);
    }

    /// Two customers share out their demands between two depots, which may be closed.
    fn add_transport(&mut self) {
        let shares = [(); 4].map(|()| self.continuous((Some(0), None), 0..9));
        let demands = [self.rng.i64(1..8), self.rng.i64(1..8)];
        for at in 0..2 {
            let upper = self.rng.bool().then_some(1);
            self.row(
                vec![(shares[2 * at], 1), (shares[2 * at + 1], 1)],
                (Some(1), upper),
            );
            let (cost, capacity) = (self.cost().abs(), self.rng.i64(3..12));
            let open = self.column(Some((0, 1)), (Some(0), Some(1)), cost);
            let terms = vec![
                (shares[at], demands[0]),
                (shares[2 + at], demands[1]),
                (open, -capacity),
            ];
            self.row(terms, (None, Some(0)));
        }
    }

    /// Start times with no upper bound, two of which take turns, and a penalty for lateness.
    fn add_schedule(&mut self) {
        let [a, b, end, late] = [(); 4].map(|()| self.continuous((Some(0), None), 0..4));
        let cost = self.cost();
        let first = self.column(Some((0, 1)), (Some(0), Some(1)), cost);
        let (p, q) = (self.rng.i64(1..9), self.rng.i64(1..9));
        self.row(vec![(b, 2), (a, -2), (first, -100)], (Some(p - 100), None));
        self.row(vec![(a, 2), (b, -2), (first, 100)], (Some(q), None));
        self.link(&[(end, 1), (a, -1)], '>');
        self.blur();
        let allowance = self.rng.i64(0..2);
        self.link(&[(end, 1), (b, -1), (late, allowance)], '>');
    }

    /// Rows of two with any signs, whose vertices may be halves.
    fn add_pairs(&mut self) {
        let columns = [(); 3].map(|()| self.continuous((Some(-2), Some(3)), -3..4));
        for at in 0..3 {
            let (sign, relation) = ([1, 1, -1][self.rng.usize(0..3)], self.relation());
            self.link(&[(columns[at], 1), (columns[(at + 1) % 3], sign)], relation);
        }
    }

    fn add_fixed(&mut self) {
        let given = self.continuous((Some(-3), Some(-3)), -3..4);
        let [single, u, v] =
            [None, Some(1), Some(0)].map(|lower| self.continuous((lower, None), -3..4));
        self.row(vec![(single, 7), (given, 1)], (Some(1), Some(1)));
        self.row(vec![(u, 2), (v, 3)], (None, Some(2)));
        self.link(&[(given, 1), (single, 2), (u, 3), (v, -2)], '<');
    }

    fn add_anything(&mut self) {
        self.is_arbitrary = true;
        let columns = [(); 3].map(|()| self.continuous((Some(-1), Some(2)), -3..4));
        for _ in 0..self.rng.usize(1..5) {
            let terms = columns.map(|column| (column, self.rng.i64(-2..3)));
            let relation = self.relation();
            self.link(&terms, relation);
        }
    }

    fn sign(&self) -> f64 {
        if self.sense == Sense::Minimize {
            1.0
        } else {
            -1.0
        }
    }

    pub fn model(&self) -> Model {
        let bounds = |(lower, upper): Ends, divisor: f64| {
            let end = |end: Option<i64>, none| end.map_or(none, |end| end as f64 / divisor);
            Bounds::between(end(lower, f64::NEG_INFINITY), end(upper, f64::INFINITY))
        };
        let mut model = Model::new(self.sense);
        let cost = |millionths: i64| self.sign() * millionths as f64 / MILLION as f64;
        let add = |column: &Column| match column.values {
            Some(_) => model.add_integer("", cost(column.cost), bounds(column.bounds, 1.0)),
            None => model.add_continuous(
                "",
                cost(column.cost * self.price),
                bounds(column.bounds, 1.0),
            ),
        };
        let variables = Vec::from_iter(self.columns.iter().map(add).map(Result::unwrap));
        for row in &self.rows {
            let terms = row
                .terms
                .iter()
                .map(|term| (variables[term.0], term.1 as f64 / row.divisor));
            model
                .add_row("", terms, bounds(row.sides, row.divisor))
                .unwrap();
        }
        model
    }

    /// The optimum, or `None` if there is no solution.
    pub fn optimum(&self) -> Option<f64> {
        let boxes = Vec::from_iter(
            self.columns
                .iter()
                .map(|column| column.values.unwrap_or((0, 0))),
        );
        let mut point = Vec::from_iter(boxes.iter().map(|ends| ends.0));
        let mut best: Option<(i128, i128)> = None;
        loop {
            if let Some((rest, over)) = self.best_completion(&point) {
                let terms = self.columns.iter().zip(&point);
                let own: i128 = terms
                    .map(|(column, &x)| i128::from(column.cost) * i128::from(x))
                    .sum();
                let value = (own * over + rest * i128::from(self.price), over);
                if best.is_none_or(|best| value.0 * best.1 < best.0 * value.1) {
                    best = Some(value);
                }
            }
            let Some(at) = (0..point.len()).find(|&at| point[at] < boxes[at].1) else {
                return best.map(|best| self.sign() * best.0 as f64 / (best.1 * MILLION) as f64);
            };
            point[at] += 1;
            (0..at).for_each(|before| point[before] = boxes[before].0);
        }
    }

    /// The least cost of the continuous columns, as a fraction. They are 0 in the point.
    fn best_completion(&self, point: &[i64]) -> Option<(i128, i128)> {
        let place = |column: usize| {
            let before = self.columns[..column]
                .iter()
                .filter(|other| other.values.is_none());
            self.columns[column]
                .values
                .is_none()
                .then(|| 1 + before.count())
        };
        let mut system: Vec<Inequality> = Vec::new();
        let mut add = |terms: &[(usize, i64)], (lower, upper): Ends| {
            let (mut left, mut sum) = ([0; 5], 0);
            for &(column, coefficient) in terms {
                match place(column) {
                    Some(at) => left[at] += i128::from(coefficient),
                    None => sum += coefficient * point[column],
                }
            }
            if left == [0; 5] {
                return (lower.unwrap_or(sum) <= sum && sum <= upper.unwrap_or(sum)).then_some(());
            }
            system.extend(upper.map(|side| (left, i128::from(side - sum))));
            system.extend(lower.map(|side| (left.map(|a| -a), i128::from(sum - side))));
            Some(())
        };
        self.rows
            .iter()
            .try_for_each(|row| add(&row.terms, row.sides))?;
        let mut objective = [-1, 0, 0, 0, 0];
        for (index, column) in self.columns.iter().enumerate() {
            if let Some(at) = place(index) {
                add(&[(index, 1)], column.bounds)?;
                objective[at] = column.cost.into();
            }
        }
        system.push((objective, 0));
        let system = (1..5).rev().try_fold(system, eliminate)?;
        let bounds = system.iter().map(|(left, side)| (-side, -left[0]));
        Some(
            bounds
                .max_by(|a, b| (a.0 * b.1).cmp(&(b.0 * a.1)))
                .expect("the model is bounded"),
        )
    }
}

/// `left · (objective, continuous columns) <= side`.
type Inequality = ([i128; 5], i128);

/// `None` if the system has no solution.
fn eliminate(system: Vec<Inequality>, at: usize) -> Option<Vec<Inequality>> {
    let mut tightest: HashMap<[i128; 5], i128> = HashMap::new();
    for (up, high) in system.iter().filter(|row| row.0[at] > 0) {
        for (down, low) in system.iter().filter(|row| row.0[at] < 0) {
            let left = std::array::from_fn(|k| up[k] * -down[at] + down[k] * up[at]);
            let side = high * -down[at] + low * up[at];
            let kept = tightest.entry(left).or_insert(side);
            *kept = side.min(*kept);
        }
    }
    if tightest.remove(&[0; 5]).is_some_and(|side| side < 0) {
        return None;
    }
    Some(
        system
            .into_iter()
            .filter(|row| row.0[at] == 0)
            .chain(tightest)
            .collect(),
    )
}
