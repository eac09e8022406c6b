//! One rank's rows as a program of their own: sent by the leader, or generated from a quadratic assignment.

use minmarg_kernels::Form;
use rustc_hash::FxHashMap;

use crate::bytes::{Number, Truncated, put_list, take_list};
use crate::problems::Qap;
use crate::program::{
    ColumnId, Id, IdVec, Literal, OriginalColumn, Pattern, PerColumn, Program, RowId, Rows, Shape,
};
use crate::relaxation::lagrangean::DualIndexMap;
use crate::run::{Communicator, SolveError, Stop};

const LISTED: u8 = 0;
const GENERATED: u8 = 1;

/// A form's code is its place here, or else this many more than its shape's number.
const CLOSED_FORMS: [Form; 3] = [Form::ExactlyOne, Form::AtMostOne, Form::AtLeastOne];

pub(super) struct Part {
    /// The program has the whole cost of each of its columns, and no constant.
    pub(super) program: Program,
    /// Each column's global number, which all ranks share, ascending.
    pub(super) numbers: Vec<u32>,
    pub(super) index_map: DualIndexMap,
}

/// Serialises some rows of a program. `originals` are the program's original columns.
pub(super) fn put_rows(
    program: &Program,
    rows: &[RowId],
    originals: &PerColumn<OriginalColumn>,
    bytes: &mut Vec<u8>,
) {
    let (all, local) = (&program.rows, || rows.iter().copied());
    let literals = || local().flat_map(|row| all.literals(row));
    let numbering = Numbering::new(program.costs.len(), literals().copied());
    let (mut shapes, mut codes) = (Vec::new(), FxHashMap::default());
    let mut code = |row: RowId| match all.form(row) {
        Form::General(shape) | Form::Linear(shape) => *codes.entry(shape).or_insert_with(|| {
            shapes.push(&all.shapes()[shape as usize]);
            (CLOSED_FORMS.len() + shapes.len() - 1) as u32
        }),
        form => CLOSED_FORMS.partition_point(|&other| other < form) as u32,
    };
    LISTED.put(bytes);
    put_list(local().map(&mut code), bytes);
    put_list(local().map(|row| all.span(row).len() as u32), bytes);
    put_list(
        literals().map(|&literal| numbering.rename(literal).bits()),
        bytes,
    );
    (shapes.len() as u64).put(bytes);
    for shape in shapes {
        put_list(shape.weights.iter().copied(), bytes);
        shape.lower.put(bytes);
        shape.upper.put(bytes);
    }
    put_list(
        numbering
            .numbers()
            .map(|number| program.costs[number as usize]),
        bytes,
    );
    put_list(numbering.numbers(), bytes);
    put_list(
        local().map(|row| u32::from(program.postsolve.origin(row))),
        bytes,
    );
    put_list(
        numbering
            .numbers()
            .map(|number| u32::from(originals[number.into()])),
        bytes,
    );
}

/// Serialises a quadratic assignment, from which each rank generates its rows.
pub(super) fn put_assignment(qap: &Qap, bytes: &mut Vec<u8>) {
    GENERATED.put(bytes);
    for matrix in qap.matrices() {
        put_list(matrix.iter().map(|&entry| entry as u64), bytes);
    }
}

impl Part {
    pub(super) fn take(bytes: &mut &[u8], communicator: Communicator<'_>) -> Result<Self, Stop> {
        if u8::take(bytes)? == LISTED {
            return Self::take_rows(bytes);
        }
        let mut matrix = || {
            take_list::<u64>(bytes)
                .map(|list| Vec::from_iter(list.into_iter().map(|entry| entry as i64)))
        };
        let (flow, distance) = (matrix()?, matrix()?);
        let qap = Qap::new(flow.len().isqrt(), flow, distance).map_err(SolveError::from)?;
        Self::generate(&qap, communicator.0.rank(), communicator.0.size())
    }

    fn take_rows(bytes: &mut &[u8]) -> Result<Self, Stop> {
        let (codes, lengths) = (take_list::<u32>(bytes)?, take_list::<u32>(bytes)?);
        let (mut literals, mut pattern) = (
            take_list(bytes)?.into_iter().map(Literal::from_bits),
            Pattern::default(),
        );
        for (code, length) in codes.into_iter().zip(lengths) {
            let general = || Form::General(code - CLOSED_FORMS.len() as u32);
            let form = CLOSED_FORMS
                .get(code as usize)
                .copied()
                .unwrap_or_else(general);
            pattern.push(form, literals.by_ref().take(length as usize))?;
        }
        let count = u64::take(bytes)?;
        let shape = |_| {
            Ok(Shape {
                weights: take_list(bytes)?,
                lower: i128::take(bytes)?,
                upper: i128::take(bytes)?,
            })
        };
        let shapes = (0..count).map(shape).collect::<Result<_, Truncated>>()?;
        Ok(Self {
            program: Program::without_originals(Rows::new(pattern, shapes), take_list(bytes)?),
            numbers: take_list(bytes)?,
            index_map: DualIndexMap::with_originals(
                typed(take_list(bytes)?),
                typed(take_list(bytes)?),
            ),
        })
    }

    /// A rank gets a range of the assignment variables, with the rows that link each variable to its
    /// products. A product then lies on at most two ranks, and an assignment variable on few.
    fn generate(qap: &Qap, rank: usize, size: usize) -> Result<Self, Stop> {
        let count = qap.size() * qap.size();
        let is_local = |anchor: usize| anchor * size / count == rank;
        let (mut pattern, mut rows, mut literals) = (Pattern::default(), Vec::new(), Vec::new());
        for (number, row) in (0..)
            .zip(qap.rows())
            .filter(|&(_, row)| is_local(qap.anchor(row)))
        {
            let literal = |(variable, weight): (crate::model::Variable, f64)| {
                Literal::new(ColumnId::new(variable.index()), weight > 0.0)
            };
            literals.extend(qap.terms(row).map(literal));
            literals.sort_unstable_by_key(|literal| literal.column());
            pattern.push(Form::ExactlyOne, literals.drain(..))?;
            rows.push(number);
        }
        let numbering = Numbering::new(qap.variable_count(), pattern.nonzeros().iter().copied());
        pattern.rename(|literal| numbering.rename(literal));
        let local = qap
            .costs()
            .enumerate()
            .filter(|&(variable, _)| numbering.has(variable));
        let costs = local
            .map(|(_, cost)| cost)
            .collect::<Result<_, _>>()
            .map_err(SolveError::from)?;
        let numbers = Vec::from_iter(numbering.numbers());
        Ok(Self {
            program: Program::without_originals(Rows::new(pattern, Vec::new()), costs),
            index_map: DualIndexMap::with_originals(typed(rows), typed(numbers.clone())),
            numbers,
        })
    }
}

fn typed<I, T: From<u32>>(numbers: Vec<u32>) -> IdVec<I, T> {
    numbers.into_iter().map(T::from).collect()
}

/// Numbers a subset of the columns consecutively, by rank queries on a bit set. That takes 1.5 bits per
/// column.
struct Numbering {
    words: Vec<u64>,
    /// The bits that are set in all earlier words.
    before: Vec<u32>,
}

impl Numbering {
    fn new(variables: usize, literals: impl Iterator<Item = Literal>) -> Self {
        let mut words = vec![0_u64; variables.div_ceil(64)];
        literals.for_each(|literal| {
            words[literal.column().index() / 64] |= 1 << (literal.column().index() % 64)
        });
        let before = words.iter().scan(0, |count, word| {
            Some(std::mem::replace(count, *count + word.count_ones()))
        });
        Self {
            before: before.collect(),
            words,
        }
    }

    fn has(&self, variable: usize) -> bool {
        self.words[variable / 64] >> (variable % 64) & 1 == 1
    }

    fn rename(&self, literal: Literal) -> Literal {
        let (word, bit) = (literal.column().index() / 64, literal.column().index() % 64);
        let earlier = (self.words[word] & ((1 << bit) - 1)).count_ones();
        literal.renamed(ColumnId::from(self.before[word] + earlier))
    }

    fn numbers(&self) -> impl Iterator<Item = u32> {
        (0..64 * self.words.len())
            .filter(|&variable| self.has(variable))
            .map(|variable| variable as u32)
    }
}
