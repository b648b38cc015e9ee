//! The Rust API.

use std::io::{self, Write};
use std::time::Duration;

use mimosa::{ErrorKind, Program};

use crate::observe::Shared;
use crate::support::{ROOT, Scratch};

const SECOND: Duration = Duration::from_secs(1);

fn reader() -> Program {
    let text = "step sense () --> (_ : int?)\nstep main () --> () { _ = sense () }\nnode n implements main () --> () every 10ms";
    Program::parse("p.mim", text).unwrap()
}

#[test]
fn a_run_in_pieces_gives_the_trace_of_the_command() {
    let (path, trace) = (format!("{ROOT}/examples/fibonacci.mim"), Shared::default());
    let mut simulation =
        Program::load(&path).unwrap().simulation().trace(trace.clone()).start().unwrap();
    for milliseconds in [0, 7, 3, 40, 150] {
        simulation.run_for(Duration::from_millis(milliseconds)).unwrap();
    }
    assert_eq!(simulation.now(), Duration::from_millis(200));
    simulation.finish().unwrap();
    let scratch = Scratch::new();
    scratch.mimosa(&format!("run '{path}' --for 200ms --trace t.json")).ok();
    assert_eq!(trace.text(), scratch.read("t.json"));
}

#[test]
fn errors_have_a_kind_and_a_remedy() {
    assert_eq!(Program::load("absent.mim").unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(Program::parse("p.mim", "step").unwrap_err().kind(), ErrorKind::Program);
    let unbound = reader().simulation().start().err().unwrap();
    assert!(
        unbound.kind() == ErrorKind::Binding && unbound.to_string().contains(".bind(\"sense\"")
    );
    let misspelt = reader().simulation().bind("snese", |_| Some(1)).start().err().unwrap();
    assert!(misspelt.to_string().contains("did you mean `sense`"));
}

#[test]
fn an_answer_of_the_wrong_type_is_a_lasting_fault() {
    let mut simulation = reader().simulation().bind("sense", |_| 1.5).start().unwrap();
    for _ in 0..2 {
        let error = simulation.run_for(SECOND).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Fault && error.to_string().contains("gave `1.5`"),
            "{error}"
        );
    }
}

#[test]
#[should_panic = "from the closure"]
fn a_panic_crosses_native_code() {
    let mut simulation = reader()
        .simulation()
        .bind("sense", |_| -> Option<i64> { panic!("from the closure") })
        .start()
        .unwrap();
    _ = simulation.run_for(SECOND);
}

#[test]
fn a_disk_that_fills_during_the_run_stops_it() {
    struct Small(usize);
    impl Write for Small {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 = self.0.checked_sub(bytes.len()).ok_or(io::ErrorKind::StorageFull)?;
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut simulation =
        reader().simulation().bind("sense", |_| Some(1)).trace(Small(10_000)).start().unwrap();
    assert_eq!(simulation.run_for(Duration::MAX).unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn diagnostics_have_places_and_name_no_flag() {
    let error = Program::parse("p.mim", "channel c : int\nstep f () --> y { y = z }").unwrap_err();
    let places = error.diagnostics().iter().map(|found| found.label().place.to_string());
    assert_eq!(Vec::from_iter(places), ["p.mim:1:9", "p.mim:1:9", "p.mim:2:23"]);
    assert!(!error.to_string().contains("`--"), "{error}");
}

#[test]
fn a_seed_gives_the_values_and_counts_of_the_command() {
    let text = "step sense () --> (_ : int)\nstep show (_ : int) --> ()\nchannel c : int
        node a implements sense () --> (c) every 10ms\nnode b implements show (c) --> () every 20ms";
    let scratch = Scratch::with(text);
    let printed = Shared::default();
    let mut out = printed.clone();
    let program = Program::parse("p.mim", text).unwrap();
    let builder =
        program.simulation().input("sense", "random").seed(7).engine(mimosa::Engine::Rewrite);
    let mut simulation = builder
        .print(move |time, name, value| writeln!(out, "{}ms {name} {value}", time.as_millis()))
        .start()
        .unwrap();
    simulation.run_for(SECOND).unwrap();
    assert_eq!(printed.text(), scratch.mimosa("run p.mim --input sense=random --seed 7").ok());

    let statistics = simulation.statistics();
    let reader = &statistics.nodes[1];
    assert_eq!((reader.name.as_str(), reader.fires, reader.idles), ("b", 49, 1));
    assert_eq!((statistics.channels[0].peak, statistics.channels[0].waiting), (50, 50));
    assert!(simulation.warnings()[0].message().contains("still growing"));
    let analysis = program.analyze(&[("a", "b")]).unwrap();
    assert!(matches!(analysis.channels[0].bound, mimosa::analysis::Bound::Unbounded { .. }));
    assert_eq!(analysis.latencies[0].delay.unwrap().worst, mimosa::analysis::Worst::Unbounded);
    assert_eq!(program.analyze(&[("a", "z")]).unwrap_err().kind(), ErrorKind::UnknownNode);
}

#[test]
fn what_a_sweep_or_an_analysis_cannot_take_is_refused() {
    let shared = reader().simulation().bind("sense", |_| Some(1)).sweep().err().unwrap();
    assert_eq!(shared.kind(), ErrorKind::Binding);
    let scratch = Scratch::with("channel c : int");
    let open = Program::load_open(scratch.path().join("p.mim")).unwrap();
    assert!(open.analyze(&[]).unwrap_err().message().contains("`c` lacks a writer"));
}

/// The released items had these traits, and programs may rely on them.
#[test]
fn errors_and_programs_can_cross_threads_and_panics() {
    fn shareable<T: Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>(
        value: T,
    ) -> T {
        value
    }
    let program = shareable(reader());
    let error = std::thread::spawn(move || program.simulation().start().err()).join().unwrap();
    assert_eq!(shareable(error).unwrap().kind(), ErrorKind::Binding);
}
