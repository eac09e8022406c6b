//! Cost function networks in the `cfn` format. It is JSON in which quotes, commas and colons are optional, both kinds of
//! brackets mean the same, and `#` at a word's start opens a comment.

mod lexer;

use lexer::{Token, Tokens};
use rustc_hash::FxHashMap;

use super::networks::{Listed, global_function, greatest_finite, label_count, shape};
use crate::file::Fault;
use crate::io::words::Word;
use crate::model::Sense;
use crate::numerics::decimal;
use crate::numerics::rounding::MAX_EXACT_INTEGER;
use crate::problems::{Mrf, Potential, tuple_count};

/// With more decimals, floats cannot tell neighbouring costs apart.
const MOST_DECIMALS: usize = 15;

/// The names of the variables, or of a variable's labels. A file may use their numbers instead.
#[derive(Default)]
struct Names<'a>(FxHashMap<&'a str, usize>);

enum Costs<'a> {
    Own(Potential, f64),
    /// The costs of the function with this name.
    Shared(Word<'a>),
}

struct Header {
    sense: Sense,
    /// The objective must be strictly better.
    limit: f64,
    /// 10 to the power of the limit's decimal places.
    scale: f64,
    offset: usize,
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    /// Costs are rounded to multiples of `1 / |scale|`. It is negative if the objective is maximised.
    scale: f64,
    variables: Names<'a>,
    labels: Vec<Names<'a>>,
}

impl<'a> Names<'a> {
    fn add(&mut self, name: Word<'a>, number: usize) -> Result<(), Fault> {
        self.0
            .insert(name.text, number)
            .map_or(Ok(()), |_| Err(name.instead_of("a name that is new")))
    }

    fn find(&self, word: Word<'_>, count: usize, what: &str) -> Result<usize, Fault> {
        let by_number = || word.text.parse().ok().filter(|&number| number < count);
        (self.0.get(word.text).copied().or_else(by_number)).ok_or_else(|| word.instead_of(what))
    }
}

pub(in crate::io) fn parse(text: &str) -> Result<Mrf, Fault> {
    let mut tokens = Tokens::new(text);
    tokens.open()?;
    let Header {
        sense,
        limit,
        scale,
        offset,
    } = header(&mut tokens)?;
    let sign = sense.orient(1.0);
    let mut parser = Parser {
        tokens,
        scale: sign * scale,
        variables: Names::default(),
        labels: Vec::new(),
    };
    let mut mrf = Mrf::new(parser.label_counts()?).map_err(|error| Fault::at(offset, error))?;
    let most = parser.add_functions(&mut mrf)?;
    parser.tokens.close()?;
    if let Ok((_, word)) = parser.tokens.next("") {
        return Err(word.instead_of("the end of the file"));
    }
    // The limit matters only if some labelling can reach it. Half a step of margin keeps rounding from
    // deciding that.
    if most >= sign * limit - 0.5 / scale {
        let last = ((sign * limit * scale).round() - 1.0) / scale;
        mrf.set_ceiling(last.min((sign * limit).next_down()));
    }
    mrf.set_sense(sense);
    Ok(mrf)
}

/// `problem { name NAME mustbe <LIMIT }`.
fn header(tokens: &mut Tokens<'_>) -> Result<Header, Fault> {
    tokens.key("problem")?;
    tokens.open()?;
    tokens.key("name")?;
    tokens.word("the problem's name")?;
    tokens.key("mustbe")?;
    let what = "`<` or `>` and a number with at most 15 decimals";
    let goal = tokens.word(what)?;
    let (sense, number) = match goal.text.split_at_checked(1) {
        Some(("<", number)) => (Sense::Minimize, number),
        Some((">", number)) => (Sense::Maximize, number),
        _ => return Err(goal.instead_of(what)),
    };
    let decimals = number.split_once('.').map_or(0, |parts| parts.1.len());
    let is_plain = decimals <= MOST_DECIMALS && !number.contains(char::is_alphabetic);
    let limit = (number.parse().ok().filter(|_| is_plain)).ok_or_else(|| goal.instead_of(what))?;
    tokens.close()?;
    Ok(Header {
        sense,
        limit,
        scale: 10_f64.powi(decimals as i32),
        offset: goal.offset,
    })
}

impl<'a> Parser<'a> {
    fn label_counts(&mut self) -> Result<Vec<usize>, Fault> {
        let (tokens, mut counts) = (&mut self.tokens, Vec::new());
        tokens.key("variables")?;
        tokens.open()?;
        while !tokens.closes() {
            if let (Token::Word(name), _) = tokens.clone().next("a variable")?
                && !name
                    .text
                    .starts_with(|first: char| first.is_ascii_digit() || first == '-')
            {
                self.variables.add(tokens.word("")?, counts.len())?;
            }
            let mut names = Names::default();
            counts.push(match tokens.opens() {
                false => {
                    let word = tokens.word("a number of labels, or their names")?;
                    if tokens.is_before_colon() {
                        return Err(word.instead_of("a name that begins with no digit"));
                    }
                    label_count(word)?
                }
                true => {
                    let labels = tokens.rest_of_list("a label's name")?;
                    (labels.iter().enumerate())
                        .try_for_each(|(number, &name)| names.add(name, number))?;
                    labels.len()
                }
            });
            self.labels.push(names);
        }
        Ok(counts)
    }

    /// Returns the sum of the functions' greatest finite costs.
    fn add_functions(&mut self, mrf: &mut Mrf) -> Result<f64, Fault> {
        let (mut functions, mut names, mut greatest) = (Vec::new(), Names::default(), Vec::new());
        self.tokens.key("functions")?;
        self.tokens.open()?;
        while !self.tokens.closes() {
            let offset = self.tokens.next_offset();
            if !self.tokens.opens() {
                // Only a name that another function refers to has to be unique.
                names
                    .0
                    .insert(self.tokens.word("a function")?.text, functions.len());
                self.tokens.open()?;
            }
            self.tokens.key("scope")?;
            self.tokens.open()?;
            let variable = |word| self.variables.find(word, self.labels.len(), "a variable");
            let scope = Result::<Vec<_>, _>::from_iter(
                self.tokens
                    .rest_of_list("a variable")?
                    .into_iter()
                    .map(variable),
            )?;
            if self.tokens.has_key("type") {
                return Err(global_function(self.tokens.word("the function's type")?));
            }
            let shape = shape(mrf, &scope, offset)?;
            functions.push((self.costs(&scope, &shape, offset)?, scope, shape, offset));
            self.tokens.close()?;
        }
        for (costs, scope, shape, offset) in &functions {
            let source = match *costs {
                Costs::Own(..) => Some(costs),
                Costs::Shared(name) => (names.0.get(name.text).map(|&at| &functions[at]))
                    .filter(|function| function.2 == *shape)
                    .map(|function| &function.0),
            };
            let Some(Costs::Own(potential, most)) = source else {
                return Err(Fault::malformed(
                    *offset,
                    "its costs name no function of the same shape with costs of its own",
                ));
            };
            greatest.push(*most);
            mrf.add_factor(scope, potential.clone())
                .map_err(|error| Fault::at(*offset, error))?;
        }
        Ok(decimal::sum(&greatest))
    }

    fn costs(
        &mut self,
        scope: &[usize],
        shape: &[usize],
        offset: usize,
    ) -> Result<Costs<'a>, Fault> {
        let default = self
            .tokens
            .has_key("defaultcost")
            .then(|| self.tokens.word("a cost"))
            .transpose()?;
        self.tokens.key("costs")?;
        if !self.tokens.opens() {
            return Ok(Costs::Shared(
                self.tokens.word("a list of costs, or a function's name")?,
            ));
        }
        let words = self.tokens.rest_of_list("a cost")?;
        let Some(default) = default else {
            let (count, tuples) = (words.len(), tuple_count(shape));
            if count as u64 != tuples {
                return Err(Fault::malformed(
                    offset,
                    format!("the function has {count} costs for {tuples} tuples"),
                ));
            }
            let costs =
                Result::<Vec<_>, _>::from_iter(words.into_iter().map(|word| self.cost(word)))?;
            let greatest = greatest_finite(costs.iter().copied());
            return Ok(Costs::Own(Potential::table(costs), greatest));
        };
        let entry = |tuple: &[Word<'_>]| {
            let cost = tuple
                .get(scope.len())
                .ok_or_else(|| Fault::malformed(tuple[0].offset, "the last tuple has no cost"))?;
            let mut position = 0;
            for ((&word, &variable), &count) in tuple.iter().zip(scope).zip(shape) {
                position = position * count as u64
                    + self.labels[variable].find(word, count, "a label")? as u64;
            }
            Ok((position, self.cost(*cost)?))
        };
        let entries = Result::<_, Fault>::from_iter(words.chunks(scope.len() + 1).map(entry))?;
        let (potential, greatest) = Listed {
            entries,
            default: self.cost(default)?,
        }
        .into_potential(shape);
        Ok(Costs::Own(potential, greatest))
    }

    /// A cost, oriented to be minimised. An infinity of either sign forbids the tuple.
    fn cost(&self, word: Word<'_>) -> Result<f64, Fault> {
        let cost = word.number("a cost")?;
        match (cost * self.scale).round() {
            _ if !cost.is_finite() => Ok(f64::INFINITY),
            steps if steps.abs() <= MAX_EXACT_INTEGER as f64 => Ok(steps / self.scale.abs() + 0.0),
            _ => {
                Err(word.instead_of("a cost of at most 2^53 times the limit's last decimal place"))
            }
        }
    }
}
