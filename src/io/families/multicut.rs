//! Multicut: the word `MULTICUT`, perhaps the number of nodes, and a line `a b cost` for each edge.

use crate::file::Fault;
use crate::io::words::{Word, Words};
use crate::model::footprint::BYTES_PER_NODE;
use crate::model::memory::Budget;
use crate::problems::Multicut;

pub(in crate::io) fn parse(text: &str, budget: Budget) -> Result<Multicut, Fault> {
    let is_record = |(first, _): &(Word<'_>, _)| !first.is("c");
    let mut records = Words::new(text).lines().filter(is_record).peekable();
    let cut_short = |what: &str| Fault::cut_short(text.len(), format!("expected {what}"));
    let (first, rest) = records.next().ok_or_else(|| cut_short("`MULTICUT`"))?;
    if !first.is("multicut") {
        return Err(first.instead_of("`MULTICUT`"));
    }
    rest.finish()?;
    let stated = records.next_if(|(_, rest)| rest.peek().is_none());
    let stated = stated
        .map(|(word, _)| Ok::<_, Fault>((word.index("the number of nodes")?, word.offset)))
        .transpose()?;
    let (mut edges, mut needed) = (Vec::new(), (0, 0));
    for (first, mut line) in records {
        let ends = [first.index("a node")?, line.index("a node")?];
        edges.push((first.offset, ends, line.number("a cost")?));
        line.finish()?;
        needed = needed.max((ends[0].max(ends[1]).saturating_add(1), first.offset));
    }
    if edges.is_empty() {
        return Err(cut_short("an edge"));
    }
    let (count, offset) = stated.unwrap_or(needed);
    (budget.require_bytes(BYTES_PER_NODE.saturating_mul(count as u64)))
        .map_err(|excess| Fault::at(offset, excess))?;
    let mut multicut = Multicut::new(count);
    for (offset, [a, b], cost) in edges {
        multicut
            .add_edge(a, b, cost)
            .map_err(|error| Fault::at(offset, error))?;
    }
    Ok(multicut)
}
