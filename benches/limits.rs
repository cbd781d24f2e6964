//! Measures what this machine's memory allows, on two threads, to set beside the build's stages.
//!
//! `cargo bench --bench limits`

use std::hint::black_box;
use std::io;
use std::time::Instant;

use memmap2::MmapMut;

const THREADS: usize = 2;
const ROUNDS: usize = 5;
const READS: u64 = 1 << 23;
/// Powers of two, near the sizes of graphs with 5 million, 100 million and a billion edges.
const MEBIBYTES: [usize; 3] = [32, 512, 8192];
const COPY_BYTES: usize = 512 << 20;

fn main() -> io::Result<()> {
    for mebibytes in MEBIBYTES {
        let memory = filled(mebibytes << 20)?;
        let read = |key: u64| u64::from(memory[mix(key) as usize & (memory.len() - 1)]);
        let chained = seconds(|seed| (0..READS / 8).fold(seed, |key, _| key + read(key)));
        let overlapped = seconds(|seed| (seed..seed + READS).map(read).sum());
        println!(
            "random reads in {mebibytes} MiB: {:.1} ns each on a thread, or {:.1} ns if they overlap",
            1e9 * chained / (READS / 8) as f64,
            1e9 * overlapped / READS as f64,
        );
    }
    let (from, mut to) = (filled(COPY_BYTES)?, filled(COPY_BYTES)?);
    let copying = median(|| {
        let share = COPY_BYTES / THREADS;
        std::thread::scope(|scope| {
            for (to, from) in to.chunks_mut(share).zip(from.chunks(share)) {
                scope.spawn(|| black_box(to).copy_from_slice(from));
            }
        });
    });
    println!("copy, on all threads together: {:.1} GB/s", COPY_BYTES as f64 / copying / 1e9);
    Ok(())
}

/// Resident memory, on huge pages like the build's buffers.
fn filled(bytes: usize) -> io::Result<MmapMut> {
    let mut memory = MmapMut::map_anon(bytes)?;
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
    memory.fill(1);
    Ok(memory)
}

fn mix(key: u64) -> u64 {
    let product = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (product ^ product >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 24
}

/// How long all threads take to run `work` at once, each time with a new seed.
fn seconds(work: impl Fn(u64) -> u64 + Sync) -> f64 {
    let mut seeds = (0..).map(|round| round * READS);
    median(|| {
        std::thread::scope(|scope| {
            for seed in seeds.by_ref().take(THREADS) {
                let work = &work;
                scope.spawn(move || black_box(work(seed)));
            }
        });
    })
}

fn median(mut work: impl FnMut()) -> f64 {
    let mut times = [0.0; ROUNDS].map(|_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    });
    times.sort_by(f64::total_cmp);
    times[ROUNDS / 2]
}
