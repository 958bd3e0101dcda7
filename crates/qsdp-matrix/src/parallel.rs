//! Splitting work over the threads of the current rayon pool.

use faer::Par;
use rayon::prelude::*;
use rayon::{ThreadPoolBuildError, ThreadPoolBuilder, Yield};
use std::cell::Cell;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How long a thread without work keeps looking for some before it takes naps.
const STAY_AWAKE: Duration = Duration::from_millis(5);

/// Handing work to another thread costs about as much as this many dense flops.
const HANDOVER_FLOPS: f64 = 3e6;

/// A pass over memory costs about this many dense flops per entry.
const FLOPS_PER_ENTRY: f64 = 30.0;

/// `par` if a job of this many dense flops gains from threads, else sequential.
pub fn for_flops(par: Par, flops: f64) -> Par {
    if flops < HANDOVER_FLOPS { Par::Seq } else { par }
}

/// `par` if a pass over this many entries gains from threads, else sequential.
pub fn for_entries(par: Par, entries: usize) -> Par {
    for_flops(par, FLOPS_PER_ENTRY * entries as f64)
}

/// Calls `job(offset, chunk)` on consecutive chunks of `data`.
pub fn for_each_chunk<T: Send>(
    data: &mut [T],
    chunk_len: usize,
    par: Par,
    job: impl Fn(usize, &mut [T]) + Sync,
) {
    let chunk_len = chunk_len.max(1);
    let run = |(index, chunk): (usize, &mut [T])| job(index * chunk_len, chunk);
    if par.degree() > 1 {
        data.par_chunks_mut(chunk_len).enumerate().for_each(run);
    } else {
        data.chunks_mut(chunk_len).enumerate().for_each(run);
    }
}

/// Runs `job` on every task, each thread with a scratch of its own that outlives the call.
pub fn for_each_task<S: Default + Send, T>(
    scratches: &mut Vec<S>,
    tasks: impl Iterator<Item = T> + Send,
    par: Par,
    job: impl Fn(&mut S, T) + Sync,
) {
    let threads = par.degree();
    if scratches.len() < threads {
        scratches.resize_with(threads, S::default);
    }
    if threads == 1 {
        return tasks.for_each(|task| job(&mut scratches[0], task));
    }
    let queue = Mutex::new(tasks);
    let next = || queue.lock().ok()?.next();
    scratches[..threads].par_iter_mut().for_each(|scratch| {
        while let Some(task) = next() {
            job(scratch, task);
        }
    });
}

/// Whether a second thread speeds up one pass over a matrix of order `n`.
pub(crate) fn pays_for_one_pass(n: usize, par: Par) -> bool {
    /// Below this order the matrix is in cache, and one thread is as fast.
    const MIN_ORDER: usize = 600;
    n >= MIN_ORDER && par.degree() > 1
}

/// Runs two jobs, side by side if `par` allows.
pub fn join<A: Send, B: Send>(
    par: Par,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if par.degree() > 1 { rayon::join(first, second) } else { (first(), second()) }
}

thread_local! {
    /// Whether this thread runs the job of an awake pool, which a nested job can then share.
    static IS_LEADER: Cell<bool> = const { Cell::new(false) };
}

/// Runs `job` on a pool of its own whose idle threads stay awake until it returns.
///
/// Waking a thread takes longer than most steps of a solve, so a pool that sleeps between them
/// gains nothing on matrices of order below a thousand.
///
/// # Errors
/// If the threads cannot be started.
pub fn on_awake_pool<T: Send>(
    threads: usize,
    job: impl FnOnce(Par) -> T + Send,
) -> Result<T, ThreadPoolBuildError> {
    if threads <= 1 {
        return Ok(job(Par::Seq));
    }
    if IS_LEADER.get() && threads == rayon::current_num_threads() {
        return Ok(job(Par::rayon(threads)));
    }
    let pool = ThreadPoolBuilder::new().num_threads(threads).build()?;
    Ok(pool.install(|| {
        IS_LEADER.set(true);
        // The others stay awake while this exists, and unwinding drops it too.
        let running = Arc::new(());
        let (watch, leader) = (Arc::downgrade(&running), rayon::current_thread_index());
        rayon::spawn_broadcast(move |context| {
            if Some(context.index()) != leader {
                help_while(|| watch.strong_count() > 0);
            }
        });
        job(Par::rayon(threads))
    }))
}

fn help_while(running: impl Fn() -> bool) {
    let mut last_job = Instant::now();
    while running() {
        match rayon::yield_now() {
            Some(Yield::Executed) => last_job = Instant::now(),
            _ if last_job.elapsed() < STAY_AWAKE => std::thread::yield_now(),
            _ => std::thread::sleep(STAY_AWAKE / 50),
        }
    }
}
