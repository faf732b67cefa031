//! Times of one realization as multiples of the floor: `cargo bench --bench speed [-- PART...]`.
//!
//! The floor is the time of 12·M²·3·430,000 flops at the rate of faer's 400 × 400 × 400 product in
//! single-precision complex. That product is timed twice a second during each measurement, so that
//! both see the same machine.

mod support;

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par, c32};
use support::{PAPER, peak_megabytes, spawn, spec};

const FLOOR_FLOPS: f64 = 12.0 * 395.0 * 395.0 * 3.0 * 430_000.0;
const SIZE: usize = 400;

struct Floor {
    factor: Mat<c32>,
    product: Mat<c32>,
    samples: Vec<f64>,
    last: Instant,
    spent: Duration,
}

impl Floor {
    fn new() -> Self {
        let factor = Mat::from_fn(SIZE, SIZE, |i, j| c32::cis((i * j) as f32));
        let (samples, last, spent) = (Vec::new(), Instant::now(), Duration::ZERO);
        Self { product: factor.clone(), factor, samples, last, spent }
    }

    fn sample(&mut self) {
        let began = Instant::now();
        for _ in 0..4 {
            let began = Instant::now();
            matmul(
                &mut self.product,
                Accum::Replace,
                &self.factor,
                &self.factor,
                c32::ONE,
                Par::Seq,
            );
            self.samples.push(began.elapsed().as_secs_f64());
        }
        self.spent += began.elapsed();
        self.last = Instant::now();
    }

    fn seconds(mut self) -> f64 {
        self.samples.sort_by(f64::total_cmp);
        self.samples[self.samples.len() / 2] * FLOOR_FLOPS / (8 * SIZE.pow(3)) as f64
    }
}

/// The paper's medium at a share of its thickness, with the cheapest design.
fn bare(share: f64, head: &str, tail: &str) -> String {
    let (thickness, cylinders) = (3.4e5 * share, (4.3e5 * share).round());
    format!(
        "{head}\n[design]\nmethods = ['average']\n[medium]\nperiod = 197.1\nthickness = {thickness}\n\
         cylinders = {cylinders}\nradius = 0.11\nindex = 1.3\n{tail}"
    )
}

/// Runs realization 0 on one thread, prints its times, and returns that of the solve in floors.
fn realization(what: &str, text: &str) -> f64 {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(16 << 20).build().unwrap();
    pool.install(|| {
        let floor = RefCell::new(Floor::new());
        let progress = |_| {
            if floor.borrow().last.elapsed() > Duration::from_millis(500) {
                floor.borrow_mut().sample();
            }
            ControlFlow::Continue(())
        };
        let (result, designs) = worker::solve_and_design(&spec(text), &proto::JobId::default(), progress).unwrap();
        let mut floor = floor.into_inner();
        let whole = result.seconds - floor.spent.as_secs_f64();
        floor.sample();
        let (solve, floor) = (whole - designs, floor.seconds());
        println!(
            "{what}: floor {floor:.1} s; solve {solve:.1} s = {:.3} floors; with designs {whole:.1} s = {:.3} floors",
            solve / floor,
            whole / floor
        );
        solve / floor
    })
}

/// The seconds and the megabytes of a whole `run`.
fn run(text: &str, flags: &str) -> (f64, f64) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("spec.toml"), text).unwrap();
    let (began, mut megabytes) = (Instant::now(), f64::NAN);
    let mut process = spawn(folder.path(), &format!("run spec.toml {flags}"));
    while process.try_wait().unwrap().is_none() {
        megabytes = peak_megabytes(&process).unwrap_or(megabytes);
        std::thread::sleep(Duration::from_millis(20));
    }
    assert!(process.wait().unwrap().success());
    (began.elapsed().as_secs_f64(), megabytes)
}

fn threads() {
    let [(one, small), (two, large)] =
        [1, 2].map(|n| run(PAPER, &format!("--threads {n} --realizations {n}")));
    println!("one thread: {one:.1} s for a realization, {small:.0} MB");
    println!(
        "two threads: {two:.1} s for two, {large:.0} MB; {:.2} times the throughput",
        2.0 * one / two
    );
    let (shared, _) = run(PAPER, "--threads 2 --realizations 1");
    println!("two threads on one realization: {shared:.1} s, {:.2} times as fast", one / shared);
}

fn scaling() {
    // The small slab is solved ten times, so that both sizes meet as much of the machine's noise.
    let [small, large] = [10, 1].map(|repeats| {
        let text = bare(1.0 / f64::from(repeats), "", "");
        let floors = (0..repeats).map(|_| realization(&format!("1/{repeats} of the slab"), &text));
        (floors.sum::<f64>() / f64::from(repeats), run(&text, "--threads 1").1)
    });
    println!(
        "ten times the cylinders: {:.2} times the time, {:.1} MB more; their positions take {:.1} MB",
        large.0 / small.0,
        large.1 - small.1,
        16.0 * 0.9 * 0.43
    );
}

fn exact() {
    let floors = realization("exact, 1/40 of the slab", &bare(0.025, "accuracy = 'exact'", ""));
    println!("exact, extrapolated to the whole slab: {:.1} floors", 40.0 * floors);
}

fn main() {
    let parts: [(&str, fn()); 5] = [
        ("paper", || _ = realization("specs/paper.toml", PAPER)),
        ("absorbing", || _ = realization("absorbing", &bare(1.0, "", "extinction = 1e-4"))),
        ("exact", exact),
        ("scaling", scaling),
        ("threads", threads),
    ];
    let asked = support::arguments();
    let names = parts.map(|(name, _)| name);
    assert!(asked.iter().all(|word| names.contains(&word.as_str())), "the parts are {names:?}");
    for (name, part) in parts {
        if asked.is_empty() || asked.iter().any(|word| word == name) {
            part();
        }
    }
}
