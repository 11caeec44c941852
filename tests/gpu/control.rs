//! Loops and branches on the device, and what they cost the host.

use crate::cases::{self, Bench, Elements};
use crate::devices::{Limits, as_hardware, shared};
use libtest_mimic::Trial;
use semulate::internals::backend::gpu::GpuBackend;
use semulate::internals::backend::{Backend, Extent, Field, Plan, Program, Scalar, Usage, Width};
use semulate::internals::basis::Grid;

pub fn tests() -> Vec<Trial> {
    crate::tests![
        wrong_guesses_change_nothing,
        a_repeated_path_takes_one_wait,
        a_long_first_loop_takes_few_waits,
        polling_never_waits,
        profiles_count_only_real_launches,
        scalars_keep_their_digits_until_changed,
        an_iteration_takes_three_dispatches,
    ]
}

/// For each `i` from `outer` down to 1: `inner + i` trips that count, and then 1000 if `i < few`.
struct Nest {
    backend: GpuBackend,
    program: Program,
    inputs: [Scalar; 3],
    counter: Field,
}

impl Nest {
    fn new() -> Self {
        let mut backend = GpuBackend::new(&shared(Limits::Default)).unwrap();
        let [outer, inner, few, left, is_few] = std::array::from_fn(|_| backend.scalar().unwrap());
        let counter = backend.allocate(Extent::list(3).shape(1, Width::Single)).unwrap();
        let mut plan = Plan::new();
        plan.assign("clear", counter, 0.0);
        plan.repeat_while(outer, |plan| {
            plan.update([(left, inner + outer), (is_few, outer.term().below(few))]);
            plan.update([(outer, outer - 1.0)]);
            plan.repeat_while(left, |plan| {
                plan.assign("count", counter, counter + 1.0);
                plan.update([(left, left - 1.0)]);
            });
            plan.only_if(is_few, |plan| plan.assign("bonus", counter, counter + 1000.0));
            plan.only_if(is_few, |_| {});
        });
        let program = backend.compile(&plan).unwrap();
        Self { backend, program, inputs: [outer, inner, few], counter }
    }

    /// Checks one run, and returns what it used.
    fn check_with(&mut self, inputs: [u32; 3], run: impl FnOnce(&mut GpuBackend, Program)) -> Usage {
        for (scalar, value) in self.inputs.into_iter().zip(inputs) {
            self.backend.set(scalar, value.into());
        }
        let before = self.backend.usage();
        run(&mut self.backend, self.program);
        let after = self.backend.usage();
        let [outer, inner, few] = inputs;
        let expected: u32 = (1..=outer).map(|i| inner + i + if i < few { 1000 } else { 0 }).sum();
        assert_eq!(self.backend.read(self.counter).unwrap(), [f64::from(expected); 3], "{inputs:?}");
        assert_eq!(self.backend.get(self.inputs[0]), 0.0);
        assert_eq!((self.backend.usage().objects, after.bytes), (before.objects, before.bytes));
        Usage { dispatches: after.dispatches - before.dispatches, waits: after.waits - before.waits, ..after }
    }

    fn check(&mut self, inputs: [u32; 3]) -> Usage {
        self.check_with(inputs, |backend, program| backend.run(program).unwrap())
    }
}

fn wrong_guesses_change_nothing() {
    let mut nest = Nest::new();
    for inputs in [[1, 0, 0], [0, 0, 0], [5, 40, 3], [1, 1, 0], [2, 90, 9], [30, 0, 0], [0, 7, 7], [3, 3, 2]]
    {
        nest.check(inputs);
    }
    // A branch that has been forgotten.
    for _ in 0..20 {
        nest.check([2, 1, 0]);
    }
    assert!(nest.check([2, 1, 3]).waits > 1);
}

fn a_repeated_path_takes_one_wait() {
    let mut nest = Nest::new();
    nest.check([3, 10, 9]);
    nest.check([3, 10, 9]);
    let usage = nest.check([3, 10, 9]);
    // Two to start, two for each inner trip, and six more for each outer one.
    assert_eq!((usage.waits, usage.dispatches), (1, 2 + 2 * 36 + 3 * 6));
}

fn a_long_first_loop_takes_few_waits() {
    let usage = Nest::new().check([1, 5000, 0]);
    assert!(usage.waits <= 8 && usage.dispatches <= 3 * 2 * 5000, "{usage:?}");
}

fn polling_never_waits() {
    let usage = Nest::new().check_with([4, 100, 2], |backend, program| {
        backend.start(program).unwrap();
        while !backend.poll().unwrap() {
            std::thread::yield_now();
        }
    });
    assert_eq!(usage.waits, 0);
}

fn profiles_count_only_real_launches() {
    let mut nest = Nest::new();
    nest.backend.start_profile();
    nest.check([2, 3, 2]);
    let profile = nest.backend.profile();
    let launches = |name: &str| profile.iter().find(|time| time.name == name).unwrap().launches;
    assert_eq!(["clear", "count", "bonus"].map(launches), [1, 9, 1]);
}

fn scalars_keep_their_digits_until_changed() {
    let gpu = shared(Limits::Default).with_precision(semulate::Precision::F32).unwrap();
    let backend: &mut dyn Backend = &mut GpuBackend::new(&gpu).unwrap();
    let [time, a, b] = [0.1, 1.0, 2.0].map(|value| backend.scalar_of(value).unwrap());
    let mut plan = Plan::new();
    plan.update([(a, b.term()), (b, a.term())]);
    plan.update([(a, a + b * 10.0)]);
    backend.execute(&plan).unwrap();
    assert_eq!([time, a, b].map(|scalar| backend.get(scalar)), [0.1, 12.0, 1.0]);
}

fn an_iteration_takes_three_dispatches() {
    let mut backend = as_hardware(&shared(Limits::Default));
    let mut bench = Bench::new(&mut backend);
    let on = Elements { count: 6, grid: Grid::lobatto(2, 4), width: Width::Single };
    let sharing = bench.sharing(on.extent().points());
    cases::iteration(&mut bench, on, 2, sharing);
    bench.backend.execute(&bench.plan).unwrap();
    assert_eq!(backend.usage().dispatches, 3);
}
