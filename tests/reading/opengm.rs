//! OpenGM's HDF5 files, built here from the format's description.

use hdf5_pure::FileBuilder;
use minmarg::problems::Answer;

use super::{assert_refused, load, read};

/// A model with one factor, on all its variables. An unused type comes first in the header.
fn file(counts: &[u64], id: u64, indices: &[u64], values: &[f64]) -> Vec<u8> {
    let arity = counts.len() as u64;
    let mut file = FileBuilder::new();
    let mut model = file.create_group("model");
    model
        .create_dataset("header")
        .with_u64_data(&[2, 0, arity, 1, 2, 16033, 0, id, 1, 1]);
    model
        .create_dataset("numbers-of-states")
        .with_u64_data(counts);
    let factor = Vec::from_iter([0, 1, arity].into_iter().chain(0..arity));
    model.create_dataset("factors").with_u64_data(&factor);
    let mut functions = model.create_group(&format!("function-id-{id}"));
    functions.create_dataset("indices").with_u64_data(indices);
    functions.create_dataset("values").with_f64_data(values);
    model.add_group(functions.finish());
    file.add_group(model.finish());
    file.finish().unwrap()
}

#[track_caller]
fn assert_costs(bytes: Vec<u8>, expected: &[(&[usize], f64)]) {
    let instance = load("model", bytes).unwrap();
    for &(labels, cost) in expected {
        assert_eq!(
            instance.problem().cost(&Answer::Labelling(labels.into())),
            Ok(cost),
            "{labels:?}"
        );
    }
}

#[test]
fn tables_run_fastest_in_their_first_variable() {
    let explicit = file(&[2, 3], 16000, &[2, 2, 3], &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
    assert_costs(explicit, &[(&[1, 0], 1.0), (&[0, 1], 2.0), (&[0, 2], 4.0)]);
    let sparse = file(&[2, 3], 16001, &[2, 2, 3, 2, 4, 1], &[9.0, 7.0, 8.0]);
    assert_costs(sparse, &[(&[0, 2], 7.0), (&[1, 0], 8.0), (&[1, 1], 9.0)]);
}

#[test]
fn formulas_have_their_values() {
    for (id, values, [equal, near, far]) in [
        (16002, &[2.0][..], [0.0, 2.0, 6.0]),
        (16003, &[2.0, 5.0], [0.0, 5.0, 10.0]),
        (16004, &[2.0], [0.0, 2.0, 18.0]),
        (16005, &[4.0, 3.0], [0.0, 3.0, 12.0]),
        (16006, &[1.0, 7.0], [1.0, 7.0, 7.0]),
    ] {
        assert_costs(
            file(&[1, 4], id, &[1, 4], values),
            &[(&[0, 0], equal), (&[0, 1], near), (&[0, 3], far)],
        );
    }
    assert_costs(
        file(&[2; 3], 16007, &[3, 2, 2, 2], &[1.0, 7.0]),
        &[(&[1, 1, 1], 1.0), (&[1, 1, 0], 7.0)],
    );
    assert_costs(
        file(&[1, 2], 16008, &[2, 1, 2], &[3.0]),
        &[(&[0, 0], 3.0), (&[0, 1], 3.0)],
    );
}

#[test]
fn partitions_are_ranked_by_their_masks() {
    let masks = [0, 1, 2, 4, 7, 8, 12, 16, 18, 25, 32, 33, 42, 52, 63].map(f64::from);
    assert_costs(
        file(&[3, 4, 4, 4], 16011, &[4, 3, 4, 4, 4], &masks),
        &[
            (&[0, 1, 2, 3], 0.0),
            (&[1, 1, 2, 3], 1.0),
            (&[0, 2, 2, 0], 12.0),
            (&[2, 1, 2, 1], 18.0),
            (&[0, 3, 3, 3], 52.0),
            (&[2, 2, 2, 2], 63.0),
        ],
    );
}

#[test]
fn a_potts_model_with_a_label_for_each_variable_is_a_multicut_with_its_constant() {
    let instance = load("model", file(&[2, 2], 16006, &[2, 2], &[0.25, -1.0])).unwrap();
    for (clusters, cost) in [([0, 0], 0.25), ([0, 1], -1.0)] {
        assert_eq!(
            instance.problem().cost(&Answer::Partition(clusters.into())),
            Ok(cost)
        );
    }
}

#[test]
fn faults_and_multicuts_of_higher_order_are_refused_by_name() {
    for (bytes, cause) in [
        (
            file(&[3, 3, 3], 16007, &[3, 3, 3, 3], &[0.0, 1.0]),
            "multicut",
        ),
        (file(&[2], 16010, &[2], &[0.0]), "function type 16010"),
        (file(&[2], 16000, &[1, 3], &[0.0; 3]), "have [2] labels"),
        (
            file(&[2], 16000, &[1, 2], &[0.0; 3]),
            "more than the header states",
        ),
        (file(&[2], 16000, &[1, 1 << 60], &[0.0]), "cut short"),
        (file(&[2], 16000, &[1, 2], &[0.0, f64::NAN]), "not a number"),
        (
            file(&[2], 16001, &[1, 2, 1, 2], &[0.0; 2]),
            "beyond its table",
        ),
        (
            file(&[1 << 40, 1], 16002, &[1 << 40, 1], &[1.0]),
            "too large",
        ),
        (FileBuilder::new().finish().unwrap(), "no OpenGM model"),
        (b"MARKOV".into(), "not HDF5"),
    ] {
        assert_refused(read("a.h5", bytes), None, cause);
    }
    let whole = file(&[2], 16000, &[1, 2], &[1.0, 2.0]);
    for length in 0..whole.len() {
        assert!(load("a.h5", &whole[..length]).is_err(), "at {length}");
    }
}

/// Written by h5py, with one dataset shuffled and deflated in chunks of two numbers.
const PACKED: &[u8] = include_bytes!("../samples/a.h5");

#[test]
fn a_file_of_the_hdf5_library_reads() {
    assert_costs(PACKED.into(), &[(&[0, 0], 3.0), (&[1, 2], 1.5)]);
}

#[test]
fn sizes_that_the_file_cannot_back_are_refused() {
    let chunk = [2, 0, 0, 0, 8, 0, 0, 0];
    let float = [0x11, 0x20, 0x3f, 0, 8, 0, 0, 0];
    let shape = [10, 0, 0, 0, 0, 0, 0, 0, 10];
    for (field, byte, cause) in [
        (&chunk[..], 3, "claims 16777218 numbers"),
        (&float, 7, "numbers of 16777224 bytes"),
        (b"TREE\x01", 27, "claims chunks of"),
        (&shape, 2, "claims 65546 numbers"),
    ] {
        let mut bytes = PACKED.to_vec();
        let at = bytes.windows(field.len()).position(|found| found == field);
        bytes[at.unwrap() + byte] = 1;
        assert_refused(load("a.h5", bytes), None, cause);
    }
}

#[test]
fn a_type_listed_twice_is_refused() {
    let mut bytes = PACKED.to_vec();
    let at = (bytes.windows(8)).position(|found| found == 16003_u64.to_le_bytes());
    bytes[at.unwrap()] -= 3;
    assert_refused(load("a.h5", bytes), None, "function type 16000 twice");
}

#[test]
fn an_index_whose_nodes_share_their_children_is_refused() {
    let node = |level: u8, child: usize| {
        let entries = [0, child as u64, 0, child as u64, 0].map(u64::to_le_bytes);
        [
            &b"TREE\0"[..],
            &[level, 2, 0],
            &[0xff; 16],
            entries.as_flattened(),
        ]
        .concat()
    };
    let mut bytes = PACKED.to_vec();
    let root = bytes.windows(4).position(|found| found == b"TREE").unwrap();
    bytes.extend_from_within(root..root + 64);
    for level in 1..40 {
        bytes.extend(node(level, bytes.len() - 64));
    }
    let top = node(40, bytes.len() - 64);
    bytes[root..root + 64].copy_from_slice(&top);
    assert_refused(load("a.h5", bytes), None, "without end");
}
