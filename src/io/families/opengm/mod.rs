//! OpenGM's HDF5 layout: a header, label counts, functions by type, and the factors that use them.

mod archive;
mod hdf5;

pub(in crate::io) use archive::is_hdf5;
use archive::{Archive, Cursor};

use crate::file::Cause;
use crate::model::memory::Budget;
use crate::problems::{Mrf, Potential, Problem, tuple_count};

const EXPLICIT: u64 = 16000;
const SPARSE: u64 = 16001;
const ABSOLUTE_DIFFERENCE: u64 = 16002;
const TRUNCATED_ABSOLUTE_DIFFERENCE: u64 = 16003;
const SQUARED_DIFFERENCE: u64 = 16004;
const TRUNCATED_SQUARED_DIFFERENCE: u64 = 16005;
const POTTS: u64 = 16006;
const POTTS_N: u64 = 16007;
const CONSTANT: u64 = 16008;
const POTTS_G: u64 = 16011;

pub(in crate::io) fn parse(bytes: Vec<u8>, budget: Budget) -> Result<Problem, Cause> {
    let archive = Archive::open(bytes, budget)?;
    let mut header = archive.integers("header")?;
    let (major, minor) = (header.next()?, header.next()?);
    if major != 2 {
        let message = format!("OpenGM format {major}.{minor} is not supported, only format 2");
        return Err(Cause::Unsupported(message));
    }
    let (variables, factors) = (header.next()?, header.next()?);
    let (mut types, mut used) = (Vec::new(), Vec::new());
    for _ in 0..header.next()? {
        let (id, count) = (header.next()?, header.next()?);
        // Each repeat would take the memory of the type's datasets again.
        if count > 0 && used.contains(&id) {
            return Err(Cause::Malformed(format!(
                "the header lists function type {id} twice"
            )));
        }
        used.extend((count > 0).then_some(id));
        types.push(functions(&archive, id, count)?);
    }

    let mut counts = archive.integers_if(variables > 0, "numbers-of-states")?;
    let mut mrf = Mrf::new(counts.indices(variables)?)?;
    counts.finish()?;
    let mut records = archive.integers_if(factors > 0, "factors")?;
    for factor in 0..factors {
        add_factor(&mut mrf, &mut records, &types)
            .map_err(|cause| Cause::Malformed(format!("factor {factor}: {cause}")))?;
    }
    records.finish()?;
    if !mrf.is_multicut() {
        return Ok(Problem::Mrf(mrf));
    }
    mrf.to_multicut().map(Problem::Multicut).ok_or_else(|| {
        Cause::Unsupported(format!(
            "this is a multicut problem, whose {variables} labels only name clusters; \
             it may have no infinite cost and no factor on more than two variables"
        ))
    })
}

/// All functions of one type.
fn functions(archive: &Archive, id: u64, count: u64) -> Result<Vec<Function>, Cause> {
    if count == 0 {
        return Ok(Vec::new());
    }
    if !(EXPLICIT..=CONSTANT).contains(&id) && id != POTTS_G {
        return Err(Cause::Unsupported(format!(
            "OpenGM function type {id} is not supported; store it as an explicit function"
        )));
    }
    let mut indices = archive.integers(&format!("function-id-{id}/indices"))?;
    let mut values = archive.floats(&format!("function-id-{id}/values"))?;
    let functions = (0..count).map(|_| function(id, &mut indices, &mut values));
    let functions = functions.collect::<Result<_, _>>()?;
    indices.finish().and(values.finish()).map(|()| functions)
}

struct Function {
    shape: Vec<usize>,
    potential: Potential,
    /// OpenGM's tables run fastest in the first variable, so they are ours on the reversed scope.
    is_table: bool,
}

fn add_factor(
    mrf: &mut Mrf,
    records: &mut Cursor<u64>,
    types: &[Vec<Function>],
) -> Result<(), Cause> {
    let (index, slot, arity) = (records.next()?, records.next()?, records.next()?);
    let function = (types.get(slot as usize)).and_then(|functions| functions.get(index as usize));
    let function = function.ok_or_else(|| {
        Cause::Malformed(format!(
            "there is no function {index} of type number {slot}"
        ))
    })?;
    let mut scope = records.indices(arity)?;
    let shape = mrf.shape(&scope)?;
    if shape != function.shape {
        let message = format!(
            "its variables have {shape:?} labels, its function {:?}",
            function.shape
        );
        return Err(Cause::Malformed(message));
    }
    if function.is_table {
        scope.reverse();
    }
    Ok(mrf.add_factor(&scope, function.potential.clone())?)
}

fn function(
    id: u64,
    indices: &mut Cursor<u64>,
    values: &mut Cursor<f64>,
) -> Result<Function, Cause> {
    let arity = if (ABSOLUTE_DIFFERENCE..=POTTS).contains(&id) {
        2
    } else {
        indices.next()?
    };
    let shape = indices.indices(arity)?;
    let potential = match id {
        EXPLICIT => Potential::table(values.take(tuple_count(&shape))?),
        SPARSE => sparse(tuple_count(&shape), indices, values)?,
        ABSOLUTE_DIFFERENCE => Potential::truncated_linear(values.next()?, f64::INFINITY),
        SQUARED_DIFFERENCE => Potential::truncated_quadratic(values.next()?, f64::INFINITY),
        TRUNCATED_ABSOLUTE_DIFFERENCE => {
            let cap = values.next()?;
            Potential::truncated_linear(values.next()?, cap)
        }
        TRUNCATED_SQUARED_DIFFERENCE => {
            let cap = values.next()?;
            Potential::truncated_quadratic(values.next()?, cap)
        }
        POTTS | POTTS_N => Potential::potts(values.next()?, values.next()?),
        CONSTANT => values.next().map(|cost| Potential::potts(cost, cost))?,
        _ => {
            let refusal = || {
                Cause::Unsupported(format!(
                    "PottsG of order {arity} is not supported; store it as an explicit function"
                ))
            };
            let count = Potential::partition_count(shape.len()).ok_or_else(refusal)?;
            Potential::by_partition(shape.len(), values.take(count as u64)?).ok_or_else(refusal)?
        }
    };
    Ok(Function {
        shape,
        potential,
        is_table: matches!(id, EXPLICIT | SPARSE),
    })
}

fn sparse(
    length: u64,
    indices: &mut Cursor<u64>,
    values: &mut Cursor<f64>,
) -> Result<Potential, Cause> {
    let (count, default) = (indices.next()?, values.next()?);
    let keys = indices.take(count)?.iter().copied();
    let mut entries: Vec<(u64, f64)> = keys.zip(values.take(count)?.iter().copied()).collect();
    entries.sort_unstable_by_key(|entry| entry.0);
    if entries.windows(2).any(|pair| pair[0].0 == pair[1].0)
        || entries.last().is_some_and(|last| last.0 >= length)
    {
        return Err(Cause::Malformed(
            "a sparse function repeats a key, or has one beyond its table".into(),
        ));
    }
    Ok(Potential::sparse(entries, default))
}
