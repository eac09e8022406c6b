//! Sequential min-marginal averaging over one interval of the variable order: Algorithms 1 to 4 of
//! Lange and Swoboda, "Efficient Message Passing for 0-1 ILPs with Binary Decision Diagrams", 2021.
//!
//! Each variable waits for the one before it, so this kernel is scalar. Invariant: during a sweep,
//! each row's values behind the current variable come from this sweep, and those ahead of it from the
//! sweep before, which ran the other way. So a sweep visits each node once.

mod pass;
mod section;

use std::ops::Range;

use super::Direction;
use super::math::Smoothing;
use super::semiring::{MinSum, Semiring, Single};
use crate::diagram::Diagram;
use crate::layout::Form;
use pass::Pass;
use section::{ClosedSection, DiagramSection};

/// The part of a row that lies in one interval.
#[derive(Clone, Copy, Debug)]
pub enum Section {
    /// Of a closed-form row.
    Closed(u32),
    /// Of a BDD.
    Diagram(u32),
    /// Of a linear relaxation, whose literals [`Interval::set_alternative`] makes independent.
    Linear,
}

/// A variable's place in a row.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// The row's section.
    pub section: Section,
    /// Whether the row sees the variable's complement.
    pub is_negated: bool,
    /// Whether it gets a share of the differences, in a forward and in a backward sweep.
    pub receives: [bool; 2],
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    OneOf,
    Clause,
    Diagram,
    Linear,
}

#[derive(Clone, Copy)]
struct Slot {
    /// The literal's.
    cost: f32,
    /// Between sweeps, the combined cost of a closed-form row's literals ahead. While the variable
    /// is updated, the cost at which its min-marginal difference would be zero.
    alternative: f32,
    section: u32,
    kind: Kind,
    sign: i8,
    /// The sign, or zero if it gets no share, by direction.
    intake: [i8; 2],
}

#[derive(Clone, Copy)]
struct Column {
    degree: u32,
    /// Whether all its slots are of [`Kind::OneOf`].
    is_plain: bool,
    /// The reciprocal of the number of slots that get a share, by direction.
    shares: [f32; 2],
}

/// How a sweep runs.
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    /// The order in which it takes the variables.
    pub direction: Direction,
    /// How much soft minima smooth. At zero they are plain minima.
    pub temperature: f32,
    /// Without this, it only renews the rows' values.
    pub averages: bool,
}

/// Consecutive variables, with their slots and the rows' sections.
#[derive(Clone, Default)]
pub struct Interval {
    columns: Vec<Column>,
    slots: Vec<Slot>,
    closed: Vec<ClosedSection>,
    /// The combined cost of each closed section's literals behind the current variable.
    behind: Vec<f32>,
    diagrams: Vec<DiagramSection>,
}

impl Interval {
    /// Adds the section of a row that has these of its `depth` levels.
    pub fn add_section(
        &mut self,
        form: Form,
        levels: Range<usize>,
        depth: usize,
        diagrams: &[Diagram],
    ) -> Section {
        match form {
            Form::Linear(_) => Section::Linear,
            Form::General(index) => {
                let section = DiagramSection::new(index, levels, diagrams);
                self.diagrams.push(section);
                Section::Diagram(self.diagrams.len() as u32 - 1)
            }
            _ => {
                let is_cut = [levels.start > 0, levels.end < depth];
                self.closed.push(ClosedSection::new(form, is_cut));
                self.behind.push(0.0);
                Section::Closed(self.closed.len() as u32 - 1)
            }
        }
    }

    /// Adds the next variable. Its slots take the next numbers.
    pub fn add_variable(&mut self, entries: &[Entry]) {
        let receivers = |way: usize| entries.iter().filter(|entry| entry.receives[way]).count();
        let first = self.slots.len();
        for entry in entries {
            let (kind, section) = match entry.section {
                Section::Closed(index) => (self.closed[index as usize].kind, index),
                Section::Diagram(index) => (Kind::Diagram, index),
                Section::Linear => (Kind::Linear, 0),
            };
            let sign = if entry.is_negated { -1 } else { 1 };
            self.slots.push(Slot {
                cost: 0.0,
                alternative: 0.0,
                section,
                kind,
                sign,
                intake: entry.receives.map(|receives| sign * i8::from(receives)),
            });
        }
        self.columns.push(Column {
            degree: entries.len() as u32,
            is_plain: self.slots[first..]
                .iter()
                .all(|slot| slot.kind == Kind::OneOf),
            shares: [0, 1].map(|way| (receivers(way) as f32).recip()),
        });
    }

    /// The number of slots.
    pub fn slot_count(&self) -> usize {
        self.slots.len()
    }

    /// A slot's multiplier.
    #[inline]
    pub fn multiplier(&self, slot: usize) -> f32 {
        self.slots[slot].cost * f32::from(self.slots[slot].sign)
    }

    /// Sets a slot's multiplier. The rows' values are then stale until a sweep renews them.
    #[inline]
    pub fn set_multiplier(&mut self, slot: usize, multiplier: f32) {
        self.slots[slot].cost = multiplier * f32::from(self.slots[slot].sign);
    }

    /// Sets the cost at which the literal of a [`Section::Linear`] is as good true as false.
    pub fn set_alternative(&mut self, slot: usize, cost: f32) {
        self.slots[slot].alternative = cost;
    }

    /// Visits each variable once. The sweep before must have run the other way.
    pub fn sweep(&mut self, sweep: Sweep, diagrams: &[Diagram]) {
        let (smoothing, averages) = (Smoothing::new(sweep.temperature), sweep.averages);
        match (sweep.direction, sweep.temperature > 0.0) {
            (Direction::Forward, false) => self.run::<0, _>(MinSum, averages, diagrams),
            (Direction::Backward, false) => self.run::<1, _>(MinSum, averages, diagrams),
            (Direction::Forward, true) => self.run::<0, _>(smoothing, averages, diagrams),
            (Direction::Backward, true) => self.run::<1, _>(smoothing, averages, diagrams),
        }
    }

    fn run<const START: usize, K: Semiring<Single>>(
        &mut self,
        semiring: K,
        averages: bool,
        diagrams: &[Diagram],
    ) {
        for (behind, section) in self.behind.iter_mut().zip(&self.closed) {
            *behind = section.ends[START];
        }
        self.diagrams
            .iter_mut()
            .for_each(|section| section.begin(START));
        let mut pass = Pass::<START, K> {
            semiring,
            averages,
            behind: &mut self.behind,
            sections: &mut self.diagrams,
            diagrams,
        };
        let direction = [Direction::Forward, Direction::Backward][START];
        let mut edge = START * self.slots.len();
        for step in 0..self.columns.len() {
            let column = &self.columns[direction.level(step, self.columns.len())];
            let degree = column.degree as usize;
            let first = edge - START * degree;
            edge = first + (1 - START) * degree;
            let (slots, share) = (&mut self.slots[first..], column.shares[START]);
            // The commonest columns get loops without branches.
            match (column.is_plain, degree) {
                (true, 2) => pass.visit::<true>(&mut slots[..2], share),
                (true, 3) => pass.visit::<true>(&mut slots[..3], share),
                (true, 4) => pass.visit::<true>(&mut slots[..4], share),
                _ => pass.visit::<false>(&mut slots[..degree], share),
            }
        }
    }

    /// The update at a cut, after a sweep: passes the fraction `damping` of the `near` section's
    /// min-marginals towards the `far` section, which is next in the sweep's direction, and takes
    /// in the costs that the `far` section has set aside.
    pub fn exchange(
        (near, near_section): (&mut Self, Section),
        (far, far_section): (&Self, Section),
        sweep: Sweep,
        damping: f32,
        diagrams: &[Diagram],
    ) {
        let end = usize::from(sweep.direction == Direction::Forward);
        match (near_section, far_section) {
            (Section::Closed(near_section), Section::Closed(far_section)) => {
                let (section, others) = (
                    &mut near.closed[near_section as usize],
                    near.behind[near_section as usize],
                );
                let alternative = match (section.kind, sweep.temperature) {
                    (Kind::Clause, 0.0) => section::clause_alternative(MinSum, others),
                    (Kind::Clause, smoothing) => {
                        section::clause_alternative(Smoothing::new(smoothing), others)
                    }
                    _ => others,
                };
                let difference = section.ends[end] - alternative;
                section.ends[end] =
                    far.closed[far_section as usize].ends[1 - end] - damping * difference;
            }
            (Section::Diagram(near_section), Section::Diagram(far_section)) => {
                let other = &far.diagrams[far_section as usize];
                near.diagrams[near_section as usize].exchange(other, end, damping, diagrams);
            }
            _ => {}
        }
    }

    /// The costs that a section gives the states of its upper (0) or lower (1) cut. A closed-form
    /// row has one: that of the literal which stands for the rest of the row.
    pub fn cut_costs(&self, section: Section, end: usize, diagrams: &[Diagram]) -> &[f32] {
        match section {
            Section::Closed(index) => &self.closed[index as usize].ends[end..=end],
            Section::Diagram(index) => self.diagrams[index as usize].cut_costs(end, diagrams),
            Section::Linear => &[],
        }
    }
}
