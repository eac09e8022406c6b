//! How rows lie in memory.

/// The slots in a line. It is the same on every instruction set, and so is the layout.
pub const LANES: usize = 16;

/// Set in a slot's variable index when the row sees the complement of the variable.
pub const NEGATED: u32 = 1 << 31;

/// The index in a lane that holds nothing.
pub const PADDING: u32 = NEGATED - 1;

/// One value per lane, filling one cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Line<T>(pub [T; LANES]);

impl<T: Copy> Line<T> {
    /// The same value in every lane.
    pub fn splat(value: T) -> Self {
        Self([value; LANES])
    }
}

/// The constraint that a row puts on its literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Form {
    /// Exactly one is true.
    ExactlyOne,
    /// At most one is true.
    AtMostOne,
    /// At least one is true.
    AtLeastOne,
    /// They spell a path through the [`Diagram`](crate::Diagram) with this index.
    General(u32),
    /// They are a point, perhaps fractional, of the [`LinearRow`] with this index.
    Linear(u32),
}

/// A row `lower ≤ Σ weight × literal ≤ upper`, scaled to a largest weight of 1.
#[derive(Clone, Debug)]
pub struct LinearRow {
    /// At most 1, and zero in the padding.
    pub(crate) weights: Vec<Line<f32>>,
    pub(crate) lower: f32,
    pub(crate) upper: f32,
}

impl LinearRow {
    /// Takes positive weights, and bounds between zero and their sum.
    pub fn new(weights: &[i128], lower: i128, upper: i128) -> Self {
        let heaviest = weights.iter().copied().max().unwrap_or(1) as f64;
        let scale = |weight: i128| (weight as f64 / heaviest) as f32;
        // The row dual needed to move a lighter literal might overflow.
        let weight = |&weight: &i128| scale(weight).max(1e-12);
        let line =
            |chunk: &[i128]| Line(std::array::from_fn(|at| chunk.get(at).map_or(0.0, weight)));
        Self {
            weights: weights.chunks(LANES).map(line).collect(),
            lower: scale(lower),
            upper: scale(upper),
        }
    }

    /// The lower and the upper bound, in the unit of [`LinearRow::weight`].
    pub fn range(&self) -> [f32; 2] {
        [self.lower, self.upper]
    }

    /// The scaled weight of the literal at this position. Row duals refer to scaled weights.
    pub fn weight(&self, position: usize) -> f32 {
        self.weights[position / LANES].0[position % LANES]
    }
}

/// Rows of one form on consecutive lines. Each has two literals or more, none of them forced.
#[derive(Clone, Copy, Debug)]
pub struct Batch {
    /// The rows' form.
    pub form: Form,
    /// The number of lines. Closed-form rows that are shorter end in [`PADDING`].
    pub depth: usize,
    /// Whether one row fills all the lanes, as a linear row must. A folded BDD has its nodes in the
    /// lanes and its slots in the first lane. Otherwise each lane is a row.
    pub folded: bool,
}
