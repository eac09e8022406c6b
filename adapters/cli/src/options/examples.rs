//! The examples that end each page of `--help`. A test runs every command in them, in order.

pub const PROGRAM: &str = "\
Examples:
  minmarg info model.lp
  minmarg solve model.lp --time-limit 60 --solution model.sol
  minmarg check model.lp model.sol
  minmarg bound nug20.dat --tolerance 1e-3 --json
  minmarg convert model.lp model.mps

Each command's --help has its options and more examples.";

pub const SOLVE: &str = "\
Examples:
  # The best solution within a minute
  minmarg solve model.lp --time-limit 60 --solution model.sol
  # Go on from it until the gap is 1%, and draw the progress
  minmarg solve model.lp --start model.sol --gap 0.01 --plot model.svg
  # A linear program's row duals and reduced costs
  minmarg solve diet.lp --duals diet.duals
  # A field's labels, without a search
  minmarg solve field.uai --root-only --answer labels.txt";

pub const BOUND: &str = "\
Examples:
  # A quick bound, and its course over time
  minmarg bound nug20.dat --tolerance 1e-3 --json --trace nug20.csv
  # The value of the linear relaxation, at a vertex with its duals
  minmarg bound model.lp --relaxation lp --duals model.duals
  # FastDOG as published
  minmarg bound nug20.dat --method deferred --iterations 1000
  # A long run in two parts
  minmarg bound nug20.dat --checkpoint nug20.run --time-limit 3600
  minmarg bound nug20.dat --checkpoint nug20.run --resume nug20.run";

pub const INFO: &str = "\
Examples:
  minmarg info model.lp
  # Whether it fits in 8 GB
  minmarg info nug20.dat --memory-limit 8GB --json
  # The 0-1 program of a field that would be solved without one
  minmarg info field.uai --method annealed";

pub const CHECK: &str = "\
Examples:
  # A solution
  minmarg solve model.lp --solution model.sol
  minmarg check model.lp model.sol
  # A bound
  minmarg bound model.lp --checkpoint model.run
  minmarg check model.lp --certificate model.run";

pub const EXPLAIN: &str = "\
Examples:
  minmarg explain model.lp
  # The smallest set within a minute, as a model of its own
  minmarg explain model.lp --time-limit 60 --output conflict.lp";

pub const CONVERT: &str = "\
Examples:
  minmarg convert model.lp model.opb
  # A quadratic assignment's 0-1 program, gzipped
  minmarg convert nug20.dat nug20.mps.gz
  # To standard output
  minmarg convert field.uai - --to lp";
