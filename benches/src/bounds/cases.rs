//! The instances whose bounds are timed.

use std::path::{Path, PathBuf};

use minmarg::problems::Problem;
use minmarg_benches::Failure;
use minmarg_test_support::{suites, tomography};

use super::TOLERANCES;
use crate::collection::{self, name};

pub const PARTITIONING: &str = "Partitioning and covering";
pub const KNAPSACK: &str = "Knapsack rows";

/// The families of the suite `mip`, and the nonzeros from which its models take part.
const PURE: &str = "Without continuous variables";
const MIXED: &str = "With continuous variables";
const LEAST_NONZEROS: usize = 20_000;

/// Each family's folder and files. The first is plotted.
const FILES: [(&str, &str, &str); 6] = [
    (
        "QAP",
        "qaplib",
        "nug15.dat chr12a.dat had12.dat tai12b.dat scr15.dat chr15a.dat esc16a.dat tai17a.dat els19.dat \
         rou20.dat nug20.dat lipa20b.dat bur26a.dat nug30.dat",
    ),
    (
        "MRF",
        "mrf",
        "uai-prob/grid40x40.f2.uai uai-prob/ObjectDetection_14.uai.gz uai-prob/Segmentation_11.uai \
         uai-prob/pedigree9.uai uai-prob/water.uai uai-prob/grid80x80.f10.uai.gz \
         uai-prob/didNotconverge1.uai.gz uai-prob/mmap_ImageAlignment_12.uai.gz \
         uai-prob/mmap_Segmentation_11.uai.gz uai-prob/GeomSurf-7-gm256.uai.gz uai-prob/pdb1kwh.uai.gz \
         uai-prob/pdb1i24.uai.gz",
    ),
    (
        "Matching",
        "matching",
        "hotel-pair.dd.gz house-pair.dd.gz opengm1.dd.gz qap_000.dd.gz",
    ),
    ("Tracking", "tracking", "ct_000.jug.gz"),
    (
        PARTITIONING,
        "miplib",
        "air04.mps.gz air03.mps.gz stein45.mps opb/air01.opb opb/air02.opb.gz opb/air06.opb.gz \
         seymour.mps.gz fast0507.mps.gz nw04.mps.gz",
    ),
    (
        KNAPSACK,
        "miplib",
        "cap6000.mps.gz p0201.mps p0033.mps lseu.mps mod008.mps p0548.mps opb/sentoy.opb harp2.mps.gz",
    ),
];

/// Generated: the side of the image, and the number of directions.
const TOMOGRAPHIES: [(usize, usize); 3] = [(24, 4), (16, 2), (32, 3)];

enum Source {
    File(PathBuf),
    Tomography(usize, usize),
}

pub struct Case {
    pub family: &'static str,
    pub name: String,
    /// Its place in its family.
    pub rank: usize,
    /// The value of the linear relaxation, if the collection gives it.
    pub published: Option<f64>,
    source: Source,
}

impl Case {
    /// From a path within the collection.
    pub fn from_file(family: &'static str, root: &Path, path: &str) -> Self {
        Self {
            family,
            name: name(path).into(),
            rank: 0,
            published: None,
            source: Source::File(root.join(path)),
        }
    }

    pub fn is_from_suite(&self) -> bool {
        matches!(self.family, PURE | MIXED)
    }

    /// Whether the default's bound may go on past the LP value.
    pub fn may_pass_lp(&self) -> bool {
        self.family == KNAPSACK || self.is_from_suite()
    }

    pub fn is_plotted(&self) -> bool {
        self.rank == 0 && !self.is_from_suite()
    }

    pub fn tolerances(&self) -> &'static [f64] {
        &TOLERANCES[usize::from(self.is_from_suite())..]
    }

    /// The seconds that any run gets, and that a miss counts as.
    pub fn limit(&self) -> f64 {
        if self.is_from_suite() { 10.0 } else { 120.0 }
    }

    pub fn problem(&self) -> Result<Problem, Failure> {
        Ok(match self.source {
            Source::File(ref path) => collection::read_problem(path)?,
            Source::Tomography(side, directions) => {
                Problem::Tomography(tomography(1, side, directions).0)
            }
        })
    }
}

pub fn of_collection(root: &Path) -> Result<Vec<Case>, Failure> {
    let (values, mut cases) = (collection::relaxation_values(root)?, Vec::new());
    for (family, folder, files) in FILES {
        for (rank, file) in files.split_whitespace().enumerate() {
            let path = format!("{folder}/{file}");
            cases.push(Case {
                rank,
                published: values.get(&path).copied(),
                ..Case::from_file(family, root, &path)
            });
        }
    }
    for (rank, (side, directions)) in TOMOGRAPHIES.into_iter().enumerate() {
        cases.push(Case {
            family: "Tomography",
            name: format!("discs{side}-{directions}"),
            rank,
            published: None,
            source: Source::Tomography(side, directions),
        });
    }
    Ok(cases)
}

/// The large models of the suite `mip`, if it is at hand.
pub fn of_suite() -> Result<Vec<Case>, Failure> {
    let entries = suites::relaxations("mip").map_err(|error| error.to_string())?;
    let (entries, mut cases) = (entries.unwrap_or_default(), Vec::new());
    for (family, is_mixed) in [(PURE, false), (MIXED, true)] {
        let members = (entries.iter())
            .filter(|entry| entry.is_mixed == is_mixed && entry.nonzeros >= LEAST_NONZEROS);
        cases.extend(members.enumerate().map(|(rank, entry)| Case {
            family,
            name: entry.name.clone(),
            rank,
            published: Some(entry.value),
            source: Source::File(entry.path.clone()),
        }));
    }
    Ok(cases)
}
