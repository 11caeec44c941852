//! Guesses the path that a program will take from the paths that it took lately.
//!
//! A guess that is too long costs idle dispatches. One that is too short costs a wait, and all the
//! dispatches recorded after the point where it fell short. Neither changes a result.

use super::flow::{Exit, FINISHED, Flow, Fork};
use std::collections::VecDeque;

/// A branch is recorded if it was taken in any of this many runs.
const REMEMBERED_RUNS: usize = 16;

/// A loop is recorded as long as it was in any of this many runs.
const RUNS_FOR_LOOPS: usize = 6;

/// The trips recorded of an inner loop that has never run, and of an outer one.
const FIRST_INNER_TRIPS: usize = 16;
const FIRST_OUTER_TRIPS: usize = 2;

/// Where a run has got to, and by which way.
#[derive(Clone, Debug)]
pub struct Path {
    pub block: usize,
    /// For each fork, how often its body began on each arrival.
    trips: Vec<Vec<usize>>,
}

impl Path {
    pub fn new(flow: &Flow) -> Self {
        Self { block: 0, trips: vec![vec![]; flow.forks.len()] }
    }

    pub fn is_finished(&self) -> bool {
        self.block == FINISHED
    }

    /// Leaves the current block.
    pub fn advance(&mut self, flow: &Flow, taken: bool) {
        let exit = flow.exits[self.block];
        if let Exit::Branch { fork, repeats, .. } = exit {
            let trips = &mut self.trips[fork];
            let before = if repeats { trips.pop().unwrap_or(0) } else { 0 };
            trips.push(before + usize::from(taken));
        }
        self.block = exit.next(taken);
    }
}

/// The paths of the latest runs, newest first.
#[derive(Default)]
pub struct Forecast {
    runs: VecDeque<Path>,
}

impl Forecast {
    pub fn learn(&mut self, path: Path) {
        self.runs.truncate(REMEMBERED_RUNS - 1);
        self.runs.push_front(path);
    }

    /// The blocks to record next, at most `most` of them.
    pub fn guess(&self, flow: &Flow, so_far: &Path, most: usize) -> Vec<usize> {
        let mut path = so_far.clone();
        let mut planned: Vec<Option<usize>> = vec![None; flow.forks.len()];
        let mut blocks = vec![];
        while !path.is_finished() && blocks.len() < most {
            blocks.push(path.block);
            let taken = match flow.exits[path.block] {
                Exit::Jump(_) => true,
                Exit::Branch { fork, .. } if flow.forks[fork] == Fork::If => self.may_take(fork, so_far),
                Exit::Branch { fork, repeats, .. } => {
                    let trips = &path.trips[fork];
                    let (arrival, done) =
                        if repeats { (trips.len() - 1, trips[trips.len() - 1]) } else { (trips.len(), 0) };
                    let plan = || outlast(done, self.expected_trips(flow, fork, arrival, so_far));
                    let total = planned[fork].filter(|_| repeats).unwrap_or_else(plan);
                    planned[fork] = Some(total);
                    done < total
                }
            };
            path.advance(flow, taken);
        }
        blocks
    }

    fn may_take(&self, fork: usize, so_far: &Path) -> bool {
        let mut outcomes = self.runs.iter().chain([so_far]).flat_map(|run| &run.trips[fork]).peekable();
        outcomes.peek().is_none() || outcomes.any(|&trips| trips > 0)
    }

    /// The trips of a loop on its `arrival`th arrival in a run, with a margin.
    fn expected_trips(&self, flow: &Flow, fork: usize, arrival: usize, so_far: &Path) -> usize {
        let is_inner = flow.forks[fork] == Fork::InnerLoop;
        let like_this = |run: &Path| run.trips[fork].get(arrival).or(run.trips[fork].last()).copied();
        let recent: Vec<usize> = self.runs.iter().filter_map(like_this).take(RUNS_FOR_LOOPS).collect();
        let Some(&latest) = recent.first() else {
            let earlier_in_this_run = so_far.trips[fork].iter().take(arrival).next_back().copied();
            return earlier_in_this_run.unwrap_or(if is_inner {
                FIRST_INNER_TRIPS
            } else {
                FIRST_OUTER_TRIPS
            });
        };
        // The long solves of a start are soon forgotten.
        let longest = recent.iter().copied().fold(0, usize::max).min(latest + latest / 2 + 2);
        let is_steady = recent.len() > 1 && recent.iter().all(|&trips| trips == latest);
        let is_rising = latest == longest;
        longest + longest / 16 + usize::from(is_inner && is_rising && !is_steady)
    }
}

/// The trips to record of a loop that has begun `done`. An overrun triples each time.
fn outlast(done: usize, expected: usize) -> usize {
    if done <= expected { expected } else { done + (2 * (done - expected)).max(done / 2) }
}
