//! Definitions, added rows and recovered fields, against enumeration of small models with any rows.

use fastrand::Rng;

use super::*;
use crate::model::Sense;

/// Near misses of tables and gates, among true ones.
fn model(rng: &mut Rng) -> Model {
    let mut model = Model::new(if rng.bool() {
        Sense::Minimize
    } else {
        Sense::Maximize
    });
    let add =
        |model: &mut Model, rng: &mut Rng| model.add_binary("", rng.i8(-3..4).into()).unwrap();
    let row =
        |model: &mut Model, rng: &mut Rng, mut terms: Vec<(Variable, f64)>, bounds: Bounds| {
            match rng.usize(..60) {
                0 => return,
                1 if !terms.is_empty() => terms[0].1 *= -1.0,
                2 => terms.extend(rng.choice(model.variables()).map(|other| (other, 1.0))),
                3 => drop(terms.pop()),
                _ => {}
            }
            model.add_row("", terms, bounds).unwrap();
        };
    let mut labels = Vec::new();
    if rng.bool() {
        let groups = [2, rng.usize(2..4)]
            .map(|count| Vec::from_iter((0..count).map(|_| add(&mut model, rng))));
        let pairs = groups[0]
            .iter()
            .flat_map(|&a| groups[1].iter().map(move |&b| [a, b]));
        let pairs = Vec::from_iter(pairs.filter(|_| rng.usize(..5) > 0));
        let pairs = Vec::from_iter(pairs.into_iter().map(|pair| (pair, add(&mut model, rng))));
        for group in &groups {
            row(
                &mut model,
                rng,
                group.iter().map(|&label| (label, 1.0)).collect(),
                Bounds::exactly(1.0),
            );
            for &label in group {
                let members = pairs
                    .iter()
                    .filter(|pair| pair.0.contains(&label))
                    .map(|pair| (pair.1, 1.0));
                row(
                    &mut model,
                    rng,
                    members.chain([(label, -1.0)]).collect(),
                    Bounds::exactly(0.0),
                );
            }
        }
        labels = groups.concat();
    }
    while labels.len() < 4 {
        labels.push(add(&mut model, rng));
    }
    while model.variables().len() < 10 {
        let (inputs, output) = (
            rng.choose_multiple(labels.iter().copied(), 2),
            add(&mut model, rng),
        );
        let rows: &[[i8; 4]] = match rng.bool() {
            true => &[[1, -1, 0, 0], [1, 0, -1, 0], [-1, 1, 1, 1]],
            false => &[[1, -1, -1, 0], [1, 1, 1, 2], [-1, 1, -1, 0], [-1, -1, 1, 0]],
        };
        let rows = Vec::from_iter(rows.iter().filter(|_| rng.usize(..4) > 0));
        for &[own, first, second, side] in rows {
            let terms = [(output, own), (inputs[0], first), (inputs[1], second)];
            let terms = terms
                .into_iter()
                .filter(|term| term.1 != 0)
                .map(|term| (term.0, term.1.into()));
            row(
                &mut model,
                rng,
                terms.collect(),
                Bounds::at_most(side.into()),
            );
        }
        labels.extend((rng.usize(..8) == 0).then_some(output));
    }
    if rng.usize(..6) == 0 {
        model
            .fix(rng.choice(model.variables()).unwrap(), rng.bool())
            .unwrap();
    }
    model
}

/// Each with its cost to be minimised.
fn solutions(model: &Model) -> Vec<(Vec<f64>, f64)> {
    let count = model.variables().len();
    let points = (0..1 << count)
        .map(|bits: u32| Vec::from_iter((0..count).map(|at| f64::from(bits >> at & 1))));
    points
        .filter_map(|point| {
            Some((
                point.clone(),
                model.sense().orient(model.check(&point).ok()?.objective()),
            ))
        })
        .collect()
}

fn least(costs: impl Iterator<Item = f64>) -> f64 {
    costs.fold(f64::INFINITY, f64::min)
}

fn derivation(rng: &mut Rng, model: &Model) -> Derivation {
    let count = model.variables().len() as u32;
    if rng.bool() {
        return Derivation::Product {
            row: rng.u32(..6),
            factors: [rng.u32(..=count), rng.u32(..count)],
        };
    }
    let length = rng.usize(3..5);
    let mut nodes = rng.choose_multiple((0..6).chain([ZERO]), length);
    nodes.push(nodes[usize::from(rng.usize(..8) == 0)]);
    let step = |ends: &[u32]| Step {
        ends: [ends[0], ends[1]],
        count: [1, -1, 1, -1, 1, -1, 2, -2, -3][rng.usize(..9)],
    };
    Derivation::Cycle(nodes.windows(2).map(step).collect())
}

#[test]
fn an_optimum_has_all_definitions_and_satisfies_all_added_rows() {
    let (mut cycles, mut multiples, mut fields) = (0, 0, 0);
    for seed in 0..700 {
        let mut rng = Rng::with_seed(seed);
        let model = model(&mut rng);
        let Some(products) = Products::new(&model, Limits::none()).unwrap() else {
            continue;
        };
        let mut solutions = solutions(&model);
        let optimum = least(solutions.iter().map(|own| own.1));
        solutions.retain(|(point, _)| {
            let value = |own: Definition| {
                own.table
                    [(2.0 * point[own.inputs[0] as usize] + point[own.inputs[1] as usize]) as usize]
            };
            (products.definitions.iter().zip(point))
                .all(|(own, &given)| own.is_none_or(|own| f64::from(value(own)) == given))
        });
        assert_eq!(least(solutions.iter().map(|own| own.1)), optimum, "{seed}");
        let (mut extension, mut terms) = (Extension::new(&products), Vec::new());
        for _ in 0..100 {
            let derivation = derivation(&mut rng, &model);
            let Some(sides) = extension.expand(&derivation, &mut terms) else {
                continue;
            };
            *(if matches!(derivation, Derivation::Cycle(_)) {
                &mut cycles
            } else {
                &mut multiples
            }) += 1;
            for (point, _) in &solutions {
                let activity: f64 = terms
                    .iter()
                    .map(|&(column, entry)| entry * extension.value(column, point))
                    .sum();
                assert!(
                    (sides.lower()..=sides.upper()).contains(&activity),
                    "{seed}"
                );
            }
        }
        if let Some((mrf, map)) = MrfMap::new(&model, &products) {
            let counts = mrf.label_counts();
            let labelling = |mut number: usize| {
                Vec::from_iter(counts.iter().map(|count| {
                    let label = number % count;
                    number /= count;
                    label
                }))
            };
            let costs = (0..counts.iter().product())
                .map(labelling)
                .filter_map(|labels| {
                    let (cost, solution) = (
                        mrf.cost(&labels).ok(),
                        model.check(&map.values(&labels)).ok(),
                    );
                    assert_eq!(
                        cost,
                        solution.map(|own| model.sense().orient(own.objective())),
                        "{seed}"
                    );
                    cost
                });
            assert_eq!(least(costs), optimum, "{seed}");
            fields += 1;
        }
    }
    assert!(
        cycles > 500 && multiples > 500 && fields > 100,
        "{cycles} {multiples} {fields}"
    );
}
