//! Lays the subproblems out for the device: similar items share a block, and in each step of a
//! block the threads' slots are adjacent, so that accesses coalesce.

use minmarg_kernels::cuda::{BLOCK, Batch, GeneralRow, KEPT_STEPS, Kind, Tables};
use minmarg_kernels::{Form, LinearRow, PADDING};

use crate::bdd::{Bdd, REJECT};
use crate::relaxation::lagrangean::Decomposition;
use crate::run::{Limits, SolveError, Stop};

/// A batch starts on a boundary of this many slots, which a warp reads in one transaction.
const ALIGNMENT: usize = 32;

/// Where an item's slots are.
#[derive(Clone, Copy, Default)]
pub(super) struct Placement {
    first: u32,
    /// The slots per step of the batch, and `log2` of the item's slots per step.
    stride: u16,
    shift: u16,
}

impl Placement {
    pub(super) fn slot(self, position: usize) -> usize {
        let (step, member) = (position >> self.shift, position & ((1 << self.shift) - 1));
        self.first as usize + step * usize::from(self.stride) + member
    }
}

/// How to find the program in the device's arrays.
pub(super) struct Layout {
    pub(super) placements: Vec<Placement>,
    /// Each variable's index there.
    pub(super) positions: Vec<u32>,
}

/// A row or a variable.
#[derive(Clone, Copy)]
struct Item {
    kind: Kind,
    team_shift: u32,
    length: usize,
    nodes: usize,
}

impl Item {
    /// The item's *team* of threads has one thread per [`KEPT_STEPS`] of its `at_once` parallel
    /// tasks.
    fn new(kind: Kind, length: usize, at_once: usize) -> Self {
        let team = at_once.div_ceil(KEPT_STEPS).next_power_of_two().min(BLOCK);
        Self {
            kind,
            team_shift: team.ilog2(),
            length,
            nodes: 0,
        }
    }

    /// `log2` of the item's slots per step.
    fn shift(self) -> u32 {
        match self.kind {
            Kind::General => 0,
            _ => self.team_shift,
        }
    }

    fn depth(self) -> usize {
        self.length.div_ceil(1 << self.shift())
    }
}

impl Layout {
    /// With `in_order`, each closed-form row has one thread.
    pub(super) fn new(
        decomposition: &Decomposition,
        in_order: bool,
        limits: Limits<'_>,
    ) -> Result<(Self, Tables), Stop> {
        let (rows, mut tables) = (decomposition.subproblems(), Tables::default());
        let row = |row: u32| row_item(decomposition, row as usize, in_order);
        let mut order = Vec::from_iter(0..rows.len() as u32);
        // Stable, because rows that were written together tend to share variables and cache lines.
        order.sort_by_cached_key(|&at| {
            let (item, form) = (row(at), rows.form(at as usize));
            let shape = Some(form).filter(|_| item.kind == Kind::General);
            (
                std::cmp::Reverse(item.kind),
                item.team_shift,
                item.depth() as u32,
                shape,
            )
        });
        let (placements, slots) = place(&order, row, &mut tables, limits)?;
        tables.literals = limits.filled(PADDING, slots)?;

        let mut degrees = limits.filled(0_u32, decomposition.variable_count())?;
        let mut poller = limits.poller();
        for literal in rows.nonzeros() {
            poller.count(0)?;
            degrees[literal.column()] += 1;
        }
        let variable = |at: u32| {
            let degree = degrees[at as usize] as usize;
            Item::new(Kind::Variable, degree, degree)
        };
        let mut ranking = Vec::from_iter(0..degrees.len() as u32);
        ranking.sort_by_key(|&at| degrees[at as usize]);
        let (columns, entries) = place(&ranking, variable, &mut tables, limits)?;
        tables.entries = limits.filled(PADDING, entries)?;
        let mut positions = limits.filled(0, ranking.len())?;
        for (position, &variable) in (0..).zip(&ranking) {
            positions[variable as usize] = position;
        }

        degrees.fill(0);
        for row in order.iter().map(|&row| row as usize) {
            poller.count(rows.span(row).len())?;
            for (position, literal) in rows.literals(row).iter().enumerate() {
                let (slot, variable) = (placements[row].slot(position), literal.column());
                tables.literals[slot] = literal.renamed(positions[variable]).bits();
                tables.entries[columns[variable].slot(degrees[variable] as usize)] = slot as u32;
                degrees[variable] += 1;
            }
        }
        let layout = Self {
            placements,
            positions,
        };
        layout.add_shapes(decomposition, &order, &mut tables, limits)?;
        Ok((layout, tables))
    }

    fn add_shapes(
        &self,
        decomposition: &Decomposition,
        order: &[u32],
        tables: &mut Tables,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (rows, mut poller, mut diagrams) =
            (decomposition.subproblems(), limits.poller(), Vec::new());
        for bdd in decomposition.bdds() {
            poller.count(8 * bdd.node_count())?;
            diagrams.push(add_diagram(bdd, tables)?);
        }
        tables.arc_starts.push(tables.arcs.len() as u32);
        for row in order.iter().map(|&row| row as usize) {
            match rows.form(row) {
                Form::General(index) => tables.general_rows.push(diagrams[index as usize]),
                Form::Linear(index) => {
                    let shape = &decomposition.linear_shapes()[index as usize];
                    poller.count(shape.weights.len())?;
                    let linear = LinearRow::new(&shape.weights, shape.lower, shape.upper);
                    tables.ranges.push(linear.range());
                    for position in 0..shape.weights.len() {
                        let slot = self.placements[row].slot(position);
                        tables
                            .weights
                            .resize(tables.weights.len().max(slot + 1), 0.0);
                        tables.weights[slot] = linear.weight(position);
                    }
                }
                _ => break,
            }
        }
        Ok(())
    }
}

fn row_item(decomposition: &Decomposition, row: usize, in_order: bool) -> Item {
    let rows = decomposition.subproblems();
    let length = rows.span(row).len();
    let closed = |kind: Kind| Item::new(kind, length, if in_order { 1 } else { length });
    match rows.form(row) {
        Form::ExactlyOne => closed(Kind::ExactlyOne),
        Form::AtMostOne => closed(Kind::AtMostOne),
        Form::AtLeastOne => closed(Kind::AtLeastOne),
        Form::Linear(_) => Item::new(Kind::Linear, length, length),
        Form::General(index) => {
            let nodes = decomposition.bdds()[index as usize].node_count();
            Item {
                nodes: nodes + 1,
                ..Item::new(Kind::General, length, nodes / length)
            }
        }
    }
}

/// Adds the batches of items that come by kind, team and depth. Returns each item's placement, and
/// the number of slots.
fn place(
    order: &[u32],
    item: impl Fn(u32) -> Item,
    tables: &mut Tables,
    limits: Limits<'_>,
) -> Result<(Vec<Placement>, usize), Stop> {
    let mut placements = limits.filled(Placement::default(), order.len())?;
    let (mut rest, mut slots, mut poller) = (order, 0, limits.poller());
    while let Some(first) = rest.first().map(|&at| item(at)) {
        // A much deeper item would make the others mostly padding.
        let fits = |other: &Item| {
            (other.kind, other.team_shift) == (first.kind, first.team_shift)
                && other.depth() <= 2 * first.depth()
        };
        let candidates = rest
            .iter()
            .take(BLOCK >> first.team_shift)
            .map(|&at| item(at));
        let (count, depth, nodes) = candidates.take_while(fits).fold((0, 0, 0), |most, next| {
            (most.0 + 1, next.depth().max(most.1), next.nodes.max(most.2))
        });
        poller.count(8 * count)?;
        let (members, stride) = (
            rest.split_off(..count).unwrap_or_default(),
            count << first.shift(),
        );
        for (place, &member) in members.iter().enumerate() {
            placements[member as usize] = Placement {
                first: (slots + (place << first.shift())) as u32,
                stride: stride as u16,
                shift: first.shift() as u16,
            };
        }
        let before = (tables.batches.last()).filter(|last| last.kind == first.kind as u32);
        tables.batches.push(Batch {
            kind: first.kind as u32,
            team_shift: first.team_shift,
            items: count as u32,
            depth: depth as u32,
            first_slot: slots as u32,
            first_item: before.map_or(0, |last| last.first_item + last.items),
            first_cell: tables.cells as u32,
        });
        let cells = count * nodes.next_multiple_of(1 << first.team_shift);
        slots += (depth * stride).next_multiple_of(ALIGNMENT);
        tables.cells += cells.next_multiple_of(ALIGNMENT);
        require_indexable(slots.max(tables.cells))?;
    }
    Ok((placements, slots))
}

fn add_diagram(bdd: &Bdd, tables: &mut Tables) -> Result<GeneralRow, SolveError> {
    let (terminal, depth) = (bdd.node_count(), bdd.depth());
    require_indexable(tables.arcs.len() + 4 * (terminal + 1))?;
    let row = GeneralRow {
        depth: depth as u32,
        first_level: tables.levels.len() as u32,
        first_node: (tables.arc_starts.len() / 2) as u32,
    };
    let levels = (0..depth)
        .map(|level| bdd.nodes(level).start)
        .chain([terminal, terminal + 1]);
    tables.levels.extend(levels.map(|node| node as u32));
    // Each arc in both its lists: the list's number, and the entry.
    let mut arcs = Vec::new();
    for node in 0..terminal as u32 {
        for (value, child) in (0..).zip(bdd.children(node as usize)) {
            if child != REJECT {
                arcs.extend([
                    (2 * child, 2 * node + value),
                    (2 * node + 1, 2 * child + value),
                ]);
            }
        }
    }
    arcs.sort_unstable();
    let mut arcs = arcs.into_iter().peekable();
    for list in 0..2 * (terminal as u32 + 1) {
        tables.arc_starts.push(tables.arcs.len() as u32);
        while let Some((_, entry)) = arcs.next_if(|arc| arc.0 == list) {
            tables.arcs.push(entry);
        }
    }
    Ok(row)
}

fn require_indexable(count: usize) -> Result<(), SolveError> {
    (count < PADDING as usize)
        .then_some(())
        .ok_or(SolveError::TooLarge)
}
