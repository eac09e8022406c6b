//! Writes the part of the LP format on which its readers agree.

use std::io::{self, Write};

use super::keyword;
use super::lexer::Lexer;
use crate::io::output::{Number, Sink};
use crate::io::programs::listing::{Dialect, Listing, OBJECTIVE};
use crate::model::{Model, Sense, Variable, VariableKind};

/// A line is broken once it is this long. With one more term it stays within CPLEX's 560.
const LINE_LENGTH: usize = 100;

/// Stands in an empty row of a model without variables.
const PLACEHOLDER: &str = "zero";

const DIALECT: Dialect = Dialect {
    letter: |letter| match letter {
        '[' => '(',
        ']' => ')',
        _ if letter.is_alphanumeric() || "!#$%&(),.;?@_{}|~".contains(letter) => letter,
        _ => '_',
    },
    is_reserved,
    takes_range: |_| false,
};

/// Keywords, their first words, and whatever begins like a number, as `inflow` and `nanny` do.
fn is_reserved(name: &str) -> bool {
    let begins =
        |word: &str| (name.get(..word.len())).is_some_and(|start| start.eq_ignore_ascii_case(word));
    let words = ["free", "subject", "such", "lazy", "user", "s1", "s2"];
    name.starts_with(|first: char| first.is_ascii_digit() || ".;".contains(first))
        || begins("inf")
        || begins("nan")
        || words.iter().any(|word| name.eq_ignore_ascii_case(word))
        || keyword::section(Lexer::new(name)).is_some()
}

pub(in crate::io) fn write(out: &mut Sink<'_>, model: &Model) -> io::Result<()> {
    let listing = Listing::new(model, &DIALECT);
    let name = |variable: Variable| {
        listing
            .columns
            .get(variable.index())
            .map_or(PLACEHOLDER, |name| name)
    };
    let mut page = Page {
        out,
        line: Vec::new(),
    };
    page.heading(match model.sense() {
        Sense::Minimize => "Minimize",
        Sense::Maximize => "Maximize",
    })?;
    write!(page.line, " {OBJECTIVE}:")?;
    // Listing every variable keeps their order.
    for variable in model.variables() {
        page.term(model.cost(variable).unwrap_or_default(), name(variable))?;
    }
    if model.constant() != 0.0 {
        page.term(model.constant(), "")?;
    }

    page.heading("Subject To")?;
    let mut terms = Vec::new();
    for line in &listing.lines {
        line.load(&mut terms);
        terms.extend(terms.is_empty().then_some((Variable(0), 0.0)));
        write!(page.line, " {}:", line.name)?;
        (terms.iter())
            .try_for_each(|&(variable, coefficient)| page.term(coefficient, name(variable)))?;
        match (line.bounds.lower(), line.bounds.upper()) {
            (lower, upper) if lower == upper => write!(page.line, " = {}", Number(lower))?,
            (lower, f64::INFINITY) => write!(page.line, " >= {}", Number(lower))?,
            (_, upper) => write!(page.line, " <= {}", Number(upper))?,
        }
        page.end_line()?;
    }

    page.heading("Bounds")?;
    if listing.columns.is_empty() && !listing.lines.is_empty() {
        writeln!(page.out, " {PLACEHOLDER} = 0")?;
    }
    for variable in model.variables() {
        if let Some(value) = model.fixed_value(variable) {
            writeln!(page.out, " {} = {}", name(variable), Number(value))?;
        }
    }
    for &(variable, domain) in model.generals() {
        let (name, lower, upper) = (name(variable), domain.bounds.lower(), domain.bounds.upper());
        match (lower.is_finite(), upper.is_finite()) {
            (true, true) => writeln!(
                page.out,
                " {} <= {name} <= {}",
                Number(lower),
                Number(upper)
            ),
            (true, false) => writeln!(page.out, " {name} >= {}", Number(lower)),
            (false, true) => writeln!(page.out, " -inf <= {name} <= {}", Number(upper)),
            (false, false) => writeln!(page.out, " {name} free"),
        }?;
    }
    // Some readers reset a binary's bounds, so a fixed variable stays continuous.
    for (kind, heading) in [
        (VariableKind::Binary, "Binaries"),
        (VariableKind::Integer, "Generals"),
    ] {
        let is_listed =
            |&at: &Variable| model.fixed_value(at).is_none() && model.kind(at) == Some(kind);
        for (count, variable) in model.variables().filter(is_listed).enumerate() {
            if count == 0 {
                page.heading(heading)?;
            }
            page.wrap()?;
            write!(page.line, " {}", name(variable))?;
        }
    }
    page.heading("End")
}

struct Page<'a, 'b> {
    out: &'a mut Sink<'b>,
    line: Vec<u8>,
}

impl Page<'_, '_> {
    fn heading(&mut self, keyword: &str) -> io::Result<()> {
        self.end_line()?;
        writeln!(self.out, "{keyword}")
    }

    /// A term without a name is a constant.
    fn term(&mut self, coefficient: f64, name: &str) -> io::Result<()> {
        self.wrap()?;
        self.line
            .extend(if coefficient < 0.0 { b" -" } else { b" +" });
        if coefficient.abs() != 1.0 || name.is_empty() {
            write!(self.line, " {}", Number(coefficient.abs()))?;
        }
        if !name.is_empty() {
            self.line.push(b' ');
            self.line.extend(name.as_bytes());
        }
        Ok(())
    }

    fn wrap(&mut self) -> io::Result<()> {
        if self.line.len() >= LINE_LENGTH {
            self.end_line()
        } else {
            Ok(())
        }
    }

    fn end_line(&mut self) -> io::Result<()> {
        if !self.line.is_empty() {
            self.line.push(b'\n');
            self.out.write_all(&self.line)?;
            self.line.clear();
        }
        Ok(())
    }
}
