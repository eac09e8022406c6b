//! Weighted MaxSAT, with the line `p wcnf` or with `h` before each hard clause.
//!
//! Variable `k` is `x<k>`. A soft clause of several literals gets a variable `unmet_<n>`, which costs its weight.

use crate::file::Fault;
use crate::io::words::{Word, Words};
use crate::model::memory::Budget;
use crate::model::{Bounds, Model, ModelError, Sense, Variable};
use crate::numerics::rounding::MAX_EXACT_INTEGER;

const LARGEST_TOTAL: u128 = MAX_EXACT_INTEGER as u128;

/// The line `p wcnf variables clauses top`.
#[derive(Clone, Copy)]
struct Header {
    variables: usize,
    clauses: usize,
    /// A clause of this weight is hard.
    top: u128,
}

impl Header {
    /// From the words after the `p`.
    fn read(mut line: Words<'_>) -> Result<Self, Fault> {
        let kind = line.word("`wcnf`")?;
        if !kind.is("wcnf") {
            return Err(kind.instead_of("`wcnf`"));
        }
        let header = Self {
            variables: line.index("the number of variables")?,
            clauses: line.index("the number of clauses")?,
            top: line.next().map_or(Ok(u128::MAX), weight)?,
        };
        line.finish().map(|()| header)
    }
}

struct Clause {
    offset: usize,
    /// `None` if it is hard.
    weight: Option<u128>,
    /// Each variable, and whether it is negated.
    literals: Vec<(usize, bool)>,
}

pub(in crate::io) fn parse(text: &str, budget: Budget) -> Result<Model, Fault> {
    let mut lines = (Words::new(text).lines())
        .filter(|(first, _)| !first.text.starts_with(['c', 'C']))
        .peekable();
    let header = (lines.next_if(|(first, _)| first.is("p")))
        .map(|(_, rest)| Header::read(rest))
        .transpose()?;
    let top = header.map_or(u128::MAX, |header| header.top);
    let mut words = lines.flat_map(|(first, rest)| [first].into_iter().chain(rest));
    let (mut clauses, mut total) = (Vec::new(), 0);
    while let Some(first) = words.next() {
        let weight = (!first.is("h"))
            .then(|| weight(first))
            .transpose()?
            .filter(|&weight| weight < top);
        total += weight.unwrap_or(0).min(LARGEST_TOTAL + 1);
        if total > LARGEST_TOTAL {
            return Err(Fault::unsupported(
                first.offset,
                "the soft weights add up to more than 2^53; scale them down",
            ));
        }
        let literals = literals(&mut words, header, text.len())?;
        clauses.push(Clause {
            offset: first.offset,
            weight,
            literals,
        });
    }
    require_count(&clauses, header, text.len())?;
    let used = clauses
        .iter()
        .filter_map(|clause| Some(clause.literals.last()?.0 + 1));
    let count = header.map_or_else(|| used.max().unwrap_or(0), |header| header.variables);
    let nonzeros: usize = clauses.iter().map(|clause| clause.literals.len() + 1).sum();
    (budget.require_nonzeros(nonzeros.max(count) as u64)).map_err(|excess| Fault::at(0, excess))?;
    build(count, &clauses).map_err(|error| Fault::at(0, error))
}

/// One clause's literals up to the 0, sorted. `end` is the length of the file.
fn literals<'a>(
    words: &mut impl Iterator<Item = Word<'a>>,
    header: Option<Header>,
    end: usize,
) -> Result<Vec<(usize, bool)>, Fault> {
    let (mut literals, most) = (
        Vec::new(),
        header.map_or(usize::MAX, |header| header.variables),
    );
    loop {
        let word =
            (words.next()).ok_or_else(|| Fault::cut_short(end, "expected a literal or 0"))?;
        let literal: isize = (word.text.parse()).map_err(|_| word.instead_of("a literal or 0"))?;
        match literal.unsigned_abs() {
            0 => break,
            number if number > most => {
                return Err(word.instead_of(&format!("a variable up to {most}")));
            }
            number => literals.push((number - 1, literal < 0)),
        }
    }
    literals.sort_unstable();
    literals.dedup();
    Ok(literals)
}

fn require_count(clauses: &[Clause], header: Option<Header>, end: usize) -> Result<(), Fault> {
    let found = clauses.len();
    match header.map(|header| header.clauses) {
        Some(stated) if stated > found => Err(Fault::cut_short(
            end,
            format!("expected {stated} clauses, found {found}"),
        )),
        Some(stated) if stated < found => Err(Fault::malformed(
            clauses[stated].offset,
            format!("there are more than the {stated} clauses of the line `p`"),
        )),
        None if found == 0 => Err(Fault::cut_short(end, "expected a clause")),
        _ => Ok(()),
    }
}

fn weight(word: Word<'_>) -> Result<u128, Fault> {
    word.text
        .parse()
        .map_err(|_| word.instead_of("a whole weight, or `h`"))
}

fn build(count: usize, clauses: &[Clause]) -> Result<Model, ModelError> {
    let (mut model, mut costs, mut constant) = (Model::new(Sense::Minimize), vec![0.0; count], 0.0);
    for clause in clauses {
        match (
            clause.weight.map(|weight| weight as f64),
            &clause.literals[..],
        ) {
            (Some(weight), []) => constant += weight,
            (Some(weight), &[(variable, true)]) => costs[variable] += weight,
            (Some(weight), &[(variable, false)]) => {
                (costs[variable], constant) = (costs[variable] - weight, constant + weight)
            }
            _ => {}
        }
    }
    model.set_constant(constant)?;
    for (variable, &cost) in costs.iter().enumerate() {
        model.add_binary(&format!("x{}", variable + 1), cost)?;
    }
    for (number, clause) in (1..)
        .zip(clauses)
        .filter(|(_, clause)| clause.weight.is_none() || clause.literals.len() > 1)
    {
        let unmet = clause
            .weight
            .map(|weight| model.add_binary(&format!("unmet_{number}"), weight as f64));
        let terms = (clause.literals.iter()).map(|&(variable, is_negated)| {
            (
                Variable(variable as u32),
                if is_negated { -1.0 } else { 1.0 },
            )
        });
        let negated = clause.literals.iter().filter(|literal| literal.1).count();
        let terms = terms.chain(unmet.transpose()?.map(|variable| (variable, 1.0)));
        model.add_row(
            &format!("clause_{number}"),
            terms,
            Bounds::at_least(1.0 - negated as f64),
        )?;
    }
    Ok(model)
}
