//! Probes and tables on random networks.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::sync::Arc;

use fastrand::Rng;
use mimosa_sim::Options;
use mimosa_syntax::Program;
use mimosa_syntax::ast::ExprKind;
use mimosa_syntax::problem::ProbeError;
use mimosa_syntax::time::Time;
use mimosa_trace::{TablePlan, TableWriter, TraceReader, export};
use serde_json::Value as Json;

use crate::generate::Features;
use crate::observe::{Case, MS, Observed, Outcome, Shared};
use crate::properties::{assert_sampled, compiled_rules, on_threads, random_case, rewriting};
use crate::support::seeds;

const HORIZON: Time = 60 * MS;

/// All that can be probed below `prefix`, as the errors list it.
fn names_below(program: &Program, prefix: &str, found: &mut Vec<String>) {
    let ProbeError::NotInStep { variables, calls, .. } =
        *program.clone().probing(prefix).unwrap_err()
    else {
        panic!("`{prefix}` leads to no step")
    };
    found.extend(variables.iter().map(|name| format!("{prefix}.{name}")));
    calls.iter().for_each(|call| names_below(program, &format!("{prefix}.{call}"), found));
}

/// Up to 30 of all that a network can have.
pub fn random_probes(program: &Program, seed: u64) -> Vec<String> {
    let mut names = Vec::new();
    program.nodes.iter().for_each(|node| names_below(program, &node.name.text, &mut names));
    Rng::with_seed(seed).shuffle(&mut names);
    names.truncate(30);
    names
}

fn with_probes(case: Case, names: &[String]) -> Case {
    let mut program = Program::clone(&case.program);
    for name in names {
        program = program.probing(name).unwrap_or_else(|error| panic!("{error:?}\n{case}"));
    }
    Case { program: Arc::new(program), text: format!("{}\nwith {names:?}", case.text), ..case }
}

fn events(observed: &Observed) -> Vec<Json> {
    let mut trace: Json = serde_json::from_str(observed.trace.as_ref().unwrap()).unwrap();
    serde_json::from_value(trace["events"].take()).unwrap()
}

#[test]
fn probes_change_nothing_and_agree_on_both_engines() {
    let mut sampled =
        BTreeMap::from(["#", ".last ", "automaton", ".step", ".v"].map(|form| (form, 0)));
    for seed in seeds(80) {
        let features = Features { favours_arrays: seed % 4 == 0, ..Features::default() };
        let case = random_case(seed, features, 2 + seed as u32 % 2);
        let plain = case.observe(rewriting(), &[HORIZON]);
        let names = random_probes(&case.program, seed);
        let case = with_probes(case, &names);

        let defined = case.observe(rewriting(), &[HORIZON]);
        let (probed, others): (Vec<_>, Vec<_>) = (events(&defined).into_iter())
            .partition(|event| names.iter().any(|name| event["step"] == **name));
        assert!(others == events(&plain), "{case}");
        let native = case.observe(Options::default(), &[HORIZON]);
        case.assert_same(&defined, &native);
        case.assert_same(&plain, &Observed { trace: None, ..native });
        for (form, count) in &mut sampled {
            *count += u64::from(
                probed.iter().any(|event| event["step"].as_str().unwrap().contains(form)),
            );
        }
    }
    sampled
        .iter()
        .for_each(|(form, &count)| assert_sampled(&format!("probes with `{form}`"), count, 3));
}

/// A variable of a node's step, and the prototype that prints it.
struct Printed {
    node: String,
    probe: String,
    prototype: String,
    /// It is printed as `constant -> variable`.
    is_undefined_at_first: bool,
}

fn printed_variables(program: &Program) -> Vec<Printed> {
    let mut printed = Vec::new();
    for node in &program.nodes {
        let step = program.step_of(node.instance);
        for equation in step.equations.iter().filter(|equation| equation.state.is_none()) {
            let ExprKind::Apply { call, mut argument } = step.exprs[equation.value].kind else {
                continue;
            };
            let mut has_arrow = false;
            if let ExprKind::Arrow { rest, .. } = step.exprs[argument].kind {
                argument = rest;
                has_arrow = true;
            }
            if let ExprKind::Variable(variable) = step.exprs[argument].kind
                && let Some(callee) = program.instances[node.instance].callees[call].step()
                && program.step_of(callee).is_prototype
            {
                printed.push(Printed {
                    node: node.name.text.clone(),
                    probe: format!("{}.{}", node.name, step.variables[variable]),
                    prototype: program.step_of(callee).name.text.clone(),
                    is_undefined_at_first: has_arrow,
                });
            }
        }
    }
    printed
}

#[test]
fn a_probe_has_the_values_that_the_program_prints() {
    let mut compared = 0;
    for seed in seeds(100) {
        let case = random_case(seed, Features { avoids_faults: true, ..Features::default() }, 2);
        let printed = printed_variables(&case.program);
        let case = with_probes(case, &Vec::from_iter(printed.iter().map(|own| own.probe.clone())));
        let observed = case.observe(Options::default(), &[HORIZON]);
        if observed.outcome != Outcome::ReachedHorizon {
            continue;
        }
        let events = events(&observed);
        for Printed { node, probe, prototype, is_undefined_at_first } in &printed {
            let samples = |step: &String| {
                let calls = events
                    .iter()
                    .filter(|event| event["node"] == **node && event["step"] == **step);
                Vec::from_iter(calls.map(|event| (&event["t"], &event["value"])))
            };
            let mut expected = samples(prototype);
            let mut actual = samples(probe);
            if *is_undefined_at_first && !expected.is_empty() {
                let (first, _) = expected.remove(0);
                actual.retain(|&(time, _)| time != first);
            }
            assert_eq!(actual, expected, "{probe}\n{case}");
            compared += expected.len() as u64;
        }
    }
    assert_sampled("values", compared, 5000);
}

/// `only` limits the table, which is all that is recorded.
fn table_of_run(case: &Case, options: Options, only: &[String]) -> String {
    let mut simulation = case.start(options);
    simulation.record_only(only).unwrap();
    let plan = TablePlan::new(&simulation.trace_header()).unwrap();
    let wanted = plan.recorded.clone();
    let table = Shared::default();
    simulation.record_part_to(Box::new(TableWriter::new(table.clone(), plan)), &wanted).unwrap();
    _ = [9 * MS, HORIZON].into_iter().try_for_each(|stop| simulation.run_until(stop));
    simulation.finish(false).unwrap();
    table.text()
}

#[test]
fn the_fast_loops_write_the_table_that_the_interpreters_trace_gives() {
    for seed in seeds(150) {
        let case = random_case(seed, Features::default(), seed as u32 % 3);
        let mut only = random_probes(&case.program, seed);
        only.truncate(4);
        let case = with_probes(case, &only);
        let channels = case.program.channels.iter().take(seed as usize % 4);
        only.extend(channels.map(|channel| channel.name.text.clone()));

        let trace = case.observe(rewriting(), &[HORIZON]).trace.unwrap();
        let mut reader = TraceReader::new("trace", || Ok(Cursor::new(trace.clone()))).unwrap();
        let plan = TablePlan::new(&reader.header().limited_to(&only, |_| false).unwrap()).unwrap();
        let exported = Shared::default();
        export::table(&mut reader, plan, exported.clone()).unwrap();
        for options in [compiled_rules(), on_threads(seed)] {
            case.assert_same_lines(&exported.text(), &table_of_run(&case, options, &only));
        }
    }
}
