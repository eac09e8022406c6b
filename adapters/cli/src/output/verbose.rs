//! The table that `--verbose` prints to stderr during a run.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use minmarg::{Progress, Sense, Status};

use crate::output::number;
use crate::output::snapshot::Snapshot;
use crate::process::console::Console;

/// Lines without a new incumbent are a tenth of the elapsed time apart, within these limits.
const SHORTEST_INTERVAL: Duration = Duration::from_secs(1);
const LONGEST_INTERVAL: Duration = Duration::from_secs(60);

/// Clones print to one table.
#[derive(Clone)]
pub struct ProgressLog {
    console: Console,
    start: Instant,
    table: Arc<Mutex<Table>>,
}

impl ProgressLog {
    /// Its times count from `start`.
    pub fn new(start: Instant, console: &Console) -> Self {
        Self {
            console: console.clone(),
            start,
            table: Arc::default(),
        }
    }

    pub fn record(&self, progress: &Progress, sense: Sense) {
        let (elapsed, snapshot) = (
            self.start.elapsed(),
            Snapshot::from_progress(progress, sense),
        );
        let mut table = self.table.lock().unwrap_or_else(PoisonError::into_inner);
        if table.is_due(elapsed, snapshot) {
            let state = progress.phase.to_string();
            (self.console).log(&table.line(elapsed, progress.nodes, snapshot, &state));
        }
    }

    pub fn finish(&self, nodes: u64, result: Snapshot, status: Status) {
        let mut table = self.table.lock().unwrap_or_else(PoisonError::into_inner);
        let line = table.line(self.start.elapsed(), nodes, result, &status.to_string());
        self.console.log(&line);
    }
}

/// The time and the incumbent of the last line.
#[derive(Default)]
struct Table {
    elapsed: Option<Duration>,
    objective: Option<f64>,
}

impl Table {
    fn is_due(&self, elapsed: Duration, snapshot: Snapshot) -> bool {
        let next = |last: Duration| last + (last / 10).clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL);
        self.is_new_incumbent(snapshot) || self.elapsed.is_none_or(|last| elapsed >= next(last))
    }

    fn is_new_incumbent(&self, snapshot: Snapshot) -> bool {
        snapshot.objective.is_some() && snapshot.objective != self.objective
    }

    /// The first line comes with the header.
    fn line(&mut self, elapsed: Duration, nodes: u64, snapshot: Snapshot, state: &str) -> String {
        let mark = if self.is_new_incumbent(snapshot) {
            '*'
        } else {
            ' '
        };
        let cells = [
            Some(nodes.to_string()),
            snapshot.short_bound(),
            snapshot.objective.map(number::exact),
            snapshot.gap.map(number::gap),
            Some(format!("{:.2}", elapsed.as_secs_f64())),
        ];
        let cells = cells.each_ref().map(|cell| cell.as_deref().unwrap_or("-"));
        let line = align(mark, cells, state);
        self.objective = snapshot.objective;
        if self.elapsed.replace(elapsed).is_some() {
            return line;
        }
        let header = ["nodes", "bound", "incumbent", "gap", "seconds"];
        format!("{}\n{line}", align(' ', header, "state"))
    }
}

fn align(mark: char, [nodes, bound, incumbent, gap, seconds]: [&str; 5], state: &str) -> String {
    format!("{mark} {nodes:>9} {bound:>18} {incumbent:>18} {gap:>9} {seconds:>8}  {state}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_hour_takes_few_lines_and_each_incumbent_gets_one() {
        let (mut table, mut lines) = (Table::default(), Vec::new());
        for step in 0..36_000_u32 {
            let snapshot = Snapshot {
                objective: (step >= 5).then_some(-f64::from(step.min(7))),
                bound: Some(f64::from(step) - 1e5),
                ..Snapshot::default()
            };
            let elapsed = Duration::from_millis(100) * step;
            if table.is_due(elapsed, snapshot) {
                let line = table.line(elapsed, step.into(), snapshot, "searching");
                lines.push((step, line.starts_with('*')));
            }
        }
        let first = [(0, false), (5, true), (6, true), (7, true), (17, false)];
        assert_eq!(lines[..5], first);
        assert!(lines[5..].iter().all(|line| !line.1));
        assert!(lines.windows(2).all(|pair| pair[1].0 - pair[0].0 <= 600));
        assert!(lines.len() < 120, "{}", lines.len());
    }
}
