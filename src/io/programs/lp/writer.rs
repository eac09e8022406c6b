//! Writes the part of the LP format on which its readers agree.

use std::io::{self, Write};

use rustc_hash::FxHashSet;

use super::keyword;
use super::lexer::Lexer;
use crate::file::Cause;
use crate::io::output::{Number, Sink};
use crate::io::programs::export::{Dialect, Export, OBJECTIVE};
use crate::model::{Model, Sense, Variable, VariableKind};

/// A line is broken once it is this long. With one more term it stays within CPLEX's 560.
const LINE_LENGTH: usize = 100;

/// Stands in an empty row of a model without variables.
const PLACEHOLDER: &str = "zero";

/// The name that Gurobi too gives the variable of the objective's constant.
const CONSTANT: &str = "Constant";

/// Begins the comment that names that variable, so that reading makes it a constant again.
pub(super) const CONSTANT_NOTE: &str = "minmarg reads the cost of this variable as a constant:";

const DIALECT: Dialect = Dialect {
    letter: |letter| match letter {
        '[' => '(',
        ']' => ')',
        _ if letter.is_alphanumeric() || "!#$%&(),.;?@_{}~".contains(letter) => letter,
        _ => '_',
    },
    is_reserved,
    takes_range: |_| false,
};

/// Keywords, their first words, and whatever begins like a number, as `inflow` and `nanny` do,
/// or like an exponent, as `e1` does.
fn is_reserved(name: &str) -> bool {
    let begins =
        |word: &str| (name.get(..word.len())).is_some_and(|start| start.eq_ignore_ascii_case(word));
    let words = [
        "free", "subject", "such", "lazy", "user", "scenario", "s1", "s2",
    ];
    name.starts_with(|first: char| first.is_ascii_digit() || ".;".contains(first))
        || begins("inf")
        || begins("nan")
        || begins("__pwl(")
        || matches!(
            name.as_bytes(),
            [b'e' | b'E'] | [b'e' | b'E', b'0'..=b'9' | b'.' | b'e' | b'E', ..]
        )
        || words.iter().any(|word| name.eq_ignore_ascii_case(word))
        || keyword::section(Lexer::new(name)).is_some()
}

pub(in crate::io) fn write(out: &mut Sink<'_>, model: &Model) -> Result<(), Cause> {
    let export = Export::new(model, &DIALECT)?;
    let mut writer = Writer {
        out,
        line: Vec::new(),
        export: &export,
    };
    // Gurobi reads a number without a variable as a name.
    let constant = (model.constant() != 0.0).then(|| unused_name(&export));
    if let Some(name) = &constant {
        writeln!(writer.out, "\\ {CONSTANT_NOTE} {name}")?;
    }
    writer.objective(model, constant.as_deref())?;
    writer.rows()?;
    writer.bounds(model, constant.as_deref())?;
    for (kind, heading) in [
        (VariableKind::Binary, "Binaries"),
        (VariableKind::Integer, "Generals"),
    ] {
        writer.list(
            heading,
            model
                .variables()
                .filter(|&at| export.domain(at).kind == kind),
        )?;
    }
    // Gurobi forgets that a variable is semi-continuous if `Generals` follows.
    writer.list("Semi-Continuous", model.semis().iter().map(|semi| semi.0))?;
    writer.sets()?;
    Ok(writer.heading("End")?)
}

/// A name for the variable that carries the objective's constant.
fn unused_name(export: &Export<'_>) -> String {
    let names = export.columns.iter().map(|name| &**name);
    let taken = FxHashSet::from_iter(names.filter(|name| name.starts_with(CONSTANT)));
    let mut name = CONSTANT.to_owned();
    for number in 1.. {
        if !taken.contains(&*name) {
            break;
        }
        name = format!("{CONSTANT}_{number}");
    }
    name
}

struct Writer<'a, 'b> {
    out: &'a mut Sink<'b>,
    line: Vec<u8>,
    export: &'a Export<'a>,
}

impl<'a> Writer<'a, '_> {
    fn name(&self, variable: Variable) -> &'a str {
        (self.export.columns.get(variable.index())).map_or(PLACEHOLDER, |name| name)
    }

    fn has_placeholder(&self) -> bool {
        self.export.columns.is_empty() && !self.export.rows.is_empty()
    }

    fn objective(&mut self, model: &Model, constant: Option<&str>) -> io::Result<()> {
        self.heading(match model.sense() {
            Sense::Minimize => "Minimize",
            Sense::Maximize => "Maximize",
        })?;
        write!(self.line, " {OBJECTIVE}:")?;
        // Listing every variable keeps their order.
        for variable in model.variables() {
            self.term(
                model.cost(variable).unwrap_or_default(),
                self.name(variable),
            )?;
        }
        if self.has_placeholder() {
            self.term(0.0, PLACEHOLDER)?;
        }
        if let Some(name) = constant {
            self.term(model.constant(), name)?;
        }
        self.products(&self.export.quadratic_costs(), 2.0, " ] / 2")
    }

    fn rows(&mut self) -> io::Result<()> {
        self.heading("Subject To")?;
        let mut terms = Vec::new();
        for row in &self.export.rows {
            write!(self.line, " {}:", row.name)?;
            if let Some((binary, value)) = row.condition {
                write!(self.line, " {} = {} ->", self.name(binary), u8::from(value))?;
            }
            let products = row.products();
            row.load(&mut terms);
            if terms.is_empty() && products.is_empty() {
                terms.push((Variable(0), 0.0));
            }
            for &(variable, coefficient) in &terms {
                self.term(coefficient, self.name(variable))?;
            }
            self.products(&products, 1.0, " ]")?;
            match (row.bounds.lower(), row.bounds.upper()) {
                (lower, upper) if lower == upper => write!(self.line, " = {}", Number(lower))?,
                (lower, f64::INFINITY) => write!(self.line, " >= {}", Number(lower))?,
                (_, upper) => write!(self.line, " <= {}", Number(upper))?,
            }
            self.end_line()?;
        }
        Ok(())
    }

    fn products(
        &mut self,
        products: &[([Variable; 2], f64)],
        scale: f64,
        end: &str,
    ) -> io::Result<()> {
        if products.is_empty() {
            return Ok(());
        }
        self.line.extend(b" + [");
        for &([a, b], coefficient) in products {
            self.term(scale * coefficient, self.name(a))?;
            if a == b {
                self.line.extend(b" ^2");
            } else {
                self.line.extend(b" *");
                self.wrap()?;
                write!(self.line, " {}", self.name(b))?;
            }
        }
        write!(self.line, "{end}")
    }

    fn bounds(&mut self, model: &Model, constant: Option<&str>) -> io::Result<()> {
        self.heading("Bounds")?;
        if self.has_placeholder() {
            writeln!(self.out, " {PLACEHOLDER} = 0")?;
        }
        for variable in model.variables() {
            if let Some(value) = model.fixed_value(variable) {
                writeln!(self.out, " {} = {}", self.name(variable), Number(value))?;
            }
        }
        if let Some(name) = constant {
            writeln!(self.out, " {name} = 1")?;
        }
        for &(variable, _) in model.generals() {
            let (name, bounds) = (self.name(variable), self.export.domain(variable).bounds);
            let [lower, upper] = [bounds.lower(), bounds.upper()].map(Number);
            match (lower.0.is_finite(), upper.0.is_finite()) {
                (true, true) => writeln!(self.out, " {lower} <= {name} <= {upper}"),
                (true, false) => writeln!(self.out, " {name} >= {lower}"),
                (false, true) => writeln!(self.out, " -inf <= {name} <= {upper}"),
                (false, false) => writeln!(self.out, " {name} free"),
            }?;
        }
        Ok(())
    }

    fn list(&mut self, heading: &str, variables: impl Iterator<Item = Variable>) -> io::Result<()> {
        for (count, variable) in variables.enumerate() {
            if count == 0 {
                self.heading(heading)?;
            }
            self.wrap()?;
            write!(self.line, " {}", self.name(variable))?;
        }
        Ok(())
    }

    fn sets(&mut self) -> io::Result<()> {
        for (count, set) in self.export.sets.iter().enumerate() {
            if count == 0 {
                self.heading("SOS")?;
            }
            write!(self.line, " {}: S{}::", set.name, set.order)?;
            for &(variable, weight) in set.members.iter() {
                self.wrap()?;
                write!(self.line, " {}:{}", self.name(variable), Number(weight))?;
            }
            self.end_line()?;
        }
        Ok(())
    }

    fn heading(&mut self, keyword: &str) -> io::Result<()> {
        self.end_line()?;
        writeln!(self.out, "{keyword}")
    }

    fn term(&mut self, coefficient: f64, name: &str) -> io::Result<()> {
        self.wrap()?;
        self.line
            .extend(if coefficient < 0.0 { b" -" } else { b" +" });
        if coefficient.abs() != 1.0 {
            write!(self.line, " {}", Number(coefficient.abs()))?;
        }
        self.line.push(b' ');
        self.line.extend(name.as_bytes());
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
