//! The library's messages as MPI's. A failure in MPI ends the whole job, which is its default.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};
use std::{process, thread};

use minmarg::distributed::Network;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

/// MPI counts a message's bytes in 31 bits.
const LONGEST: usize = 1 << 30;

/// MPI waits by spinning, which would take a core from the search. So after `SPINNING`, a wait sleeps for
/// `min(wait so far / NAP_SHARE, LONGEST_NAP)` at a time.
const SPINNING: Duration = Duration::from_micros(100);
const NAP_SHARE: u32 = 16;
const LONGEST_NAP: Duration = Duration::from_millis(2);

/// Held during each call to MPI, which takes one thread at a time.
static CALLING: Mutex<()> = Mutex::new(());

/// Ends the job on all ranks, from any thread. If MPI stays busy, an exit without `MPI_Finalize` tells the launcher.
pub fn abort(status: u8) -> ! {
    for _ in 0..1000 {
        if let Ok(_turn) = CALLING.try_lock() {
            SimpleCommunicator::world().abort(status.into());
        }
        thread::sleep(Duration::from_millis(1));
    }
    process::exit(status.into())
}

pub struct Mpi {
    rank: usize,
    size: usize,
    bytes_sent: AtomicU64,
}

impl Mpi {
    pub fn new(world: &SimpleCommunicator) -> Self {
        Self {
            rank: world.rank() as usize,
            size: world.size() as usize,
            bytes_sent: AtomicU64::new(0),
        }
    }

    pub fn log_usage(&self) {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        let (rank, bytes) = (self.rank, self.bytes_sent.load(Ordering::Relaxed));
        log::info!(
            "rank {rank} sent {bytes} bytes, and its peak memory was {}",
            peak.map_or("not known", str::trim)
        );
    }
}

impl Network for Mpi {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn exchange(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
    ) -> std::io::Result<()> {
        // A handle cannot go from thread to thread, but the world can be had anywhere.
        let (world, start) = (SimpleCommunicator::world(), Instant::now());
        mpi::request::scope(|scope| {
            let (mut requests, mut turn) = (Vec::new(), CALLING.lock());
            for (rank, bytes) in receives.iter_mut() {
                let source = world.process_at_rank(*rank as i32);
                requests.extend(
                    bytes
                        .chunks_mut(LONGEST)
                        .map(|piece| source.immediate_receive_into(scope, piece)),
                );
            }
            for &(rank, bytes) in sends {
                let target = world.process_at_rank(rank as i32);
                requests.extend(
                    bytes
                        .chunks(LONGEST)
                        .map(|piece| target.immediate_send(scope, piece)),
                );
                self.bytes_sent
                    .fetch_add(bytes.len() as u64, Ordering::Relaxed);
            }
            for mut request in requests {
                while let Err(pending) = request.test() {
                    request = pending;
                    drop(turn);
                    match start.elapsed() {
                        wait if wait < SPINNING => std::hint::spin_loop(),
                        wait => thread::sleep((wait / NAP_SHARE).min(LONGEST_NAP)),
                    }
                    turn = CALLING.lock();
                }
            }
        });
        Ok(())
    }
}
