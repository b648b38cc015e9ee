//! Seeded tests on random programs, and on damaged ones.

use std::sync::Arc;

use fastrand::Rng;
use mimosa_ide::{Edit, OutlineItem, Refusal};
use mimosa_sim::compute_constant;
use mimosa_syntax::fix::edited;
use mimosa_syntax::imports::Files;
use mimosa_syntax::{Checked, Source, Span, Wiring, tokens};

use super::{check, check_with};
use crate::generate::files::Split;
use crate::generate::{Features, Generator};
use crate::observe::{Case, MS, Outcome};
use crate::properties::{assert_sampled, rewriting};
use crate::support::seeds;
use crate::syntax::{any_text, written_programs};

/// The files of a program after some edits.
struct Edited<'a> {
    source: &'a Source,
    edits: &'a [Edit],
}

impl Files for Edited<'_> {
    fn read(&self, _: &str, path: &str) -> Result<Source, String> {
        let (_, file) = self.source.files().find(|&(name, _)| name == path).unwrap();
        Ok(Source::new(path, edited(self.source.text(), file, self.edits)))
    }

    fn identity(&self, name: &str) -> String {
        name.into()
    }
}

/// What a run prints and how it ends, without the words in `names`.
fn results(checked: &Checked, names: &[&str]) -> Vec<String> {
    let Some(program) = checked.program.clone() else { panic!("{}", checked.findings) };
    let case = Case {
        seed: 0,
        text: checked.findings.source.text().into(),
        program: Arc::new(program),
        wiring: Wiring::Closed,
        sensed: "3,1,4,1,5,9,2,6,5,3,5,8,9,7,9,3,2,3,8,4".into(),
        inputs: Vec::new(),
    };
    let observed = case.observe(rewriting(), &[30 * MS]);
    let ending = match observed.outcome {
        Outcome::Fault { cause, .. } => cause,
        other => format!("{other:?}"),
    };
    let all = Source::new("results", observed.printed + &ending);
    let words = tokens(&all, Span::new(0, all.text().len())).map(|token| token.text);
    words.filter(|word| !names.contains(word)).map(String::from).collect()
}

#[test]
fn a_rename_is_refused_or_changes_no_result() {
    const KEYWORDS: [&str; 15] = [
        "last", "reset", "match", "with", "for", "in", "do", "let", "assert", "assume", "state",
        "until", "type", "const", "min",
    ];
    let mut taken_names = 0;
    let mut captures = 0;
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features { distinct_nodes: 1..=2, ..Features::default() };
        let split = Split::new(Generator::with(seed, features).draw(2), rng);
        let checked = check_with(&split.main, &split);
        let source = &checked.findings.source;
        let symbols = checked.semantics.symbols();
        let words =
            Vec::from_iter(tokens(source, Span::new(0, source.text().len())).filter(|word| {
                word.is_word() && mimosa_ide::renamable(&checked, word.span.start).is_ok()
            }));
        assert!(words.len() * 2 > symbols.len(), "seed {seed}: few names can be renamed");
        for round in 0..5 {
            let index = rng.usize(..words.len());
            let old = words[index];
            let new_name = match round {
                0 if old.text.starts_with(char::is_uppercase) => "Fresh",
                0 => "fresh",
                1 => rng.choice(KEYWORDS).unwrap(),
                // A neighbour is the likeliest to clash.
                _ => words[rng.usize(index.saturating_sub(8)..=index)].text,
            };
            let what = format!("seed {seed}: {} to {new_name}", source.place(old.span));
            match mimosa_ide::rename(&checked, old.span.start, new_name, compute_constant) {
                Ok(renaming) => {
                    let files = Edited { source, edits: &renaming.edits };
                    let renamed = check_with(files.read("", "p.mim").unwrap().text(), &files);
                    let names = [old.text, new_name];
                    assert_eq!(results(&checked, &names), results(&renamed, &names), "{what}");
                    taken_names += u64::from(round > 0 && !renaming.edits.is_empty());
                }
                Err(refusal) => {
                    assert!(round > 0, "{what}: {refusal}\n{}", split.text());
                    let is_clash =
                        matches!(refusal, Refusal::Capture { .. } | Refusal::Clash { .. });
                    captures += u64::from(is_clash);
                }
            }
        }
    }
    assert_sampled("renames to a keyword or a name in use", taken_names, 30);
    assert_sampled("clashes", captures, 8);
}

fn spans_of(items: &[OutlineItem], spans: &mut Vec<Span>) {
    for item in items {
        assert!(item.span.start <= item.name_span.start && item.name_span.end <= item.span.end);
        spans.extend([item.span, item.name_span]);
        spans_of(&item.children, spans);
    }
}

fn in_order(edits: &[Edit]) -> impl Iterator<Item = Span> {
    assert!(edits.is_sorted_by(|first, next| first.span.end <= next.span.start), "{edits:?}");
    edits.iter().map(|edit| edit.span)
}

#[test]
fn every_answer_lies_within_any_text() {
    let written = written_programs();
    let mut hovers = 0;
    let mut lists = 0;
    for seed in seeds(160) {
        let rng = &mut Rng::with_seed(seed);
        let mut text = any_text(seed, &written);
        let is_cut = rng.bool();
        if is_cut {
            text.truncate(text.floor_char_boundary(rng.usize(..=text.len())));
        }
        let checked = check(&text);
        let source = &checked.findings.source;
        let end = source.files().next().unwrap().1.end;
        let mut spans = Vec::new();
        spans_of(&mimosa_ide::outline(&checked), &mut spans);
        for fix in checked.findings.diagnostics.iter().flat_map(|diagnostic| diagnostic.fixes()) {
            spans.extend(in_order(&fix.edits));
        }
        let at_errors = checked.problems.iter().take(2).map(|problem| problem.span.start);
        let anywhere = Vec::from_iter((0..12).map(|_| rng.u32(..=end)));
        for (index, offset) in
            [end, u32::MAX].into_iter().chain(at_errors).chain(anywhere).enumerate()
        {
            let hover = mimosa_ide::hover(&checked, offset);
            hovers += u64::from(hover.is_some());
            spans.extend(hover.map(|hover| hover.span));
            spans.extend(mimosa_ide::definition(&checked, offset));
            spans.extend(mimosa_ide::renamable(&checked, offset));
            if let Some(signature) = mimosa_ide::signature(&checked, offset) {
                assert!(signature.active.is_none_or(|active| active < signature.parameters.len()));
            }
            // These read or check the whole text again.
            if index < 6 {
                spans.extend(mimosa_ide::references(&checked, offset).iter().map(|own| own.span));
                let completions = mimosa_ide::completions(&checked, offset, compute_constant);
                lists += u64::from(!completions.items.is_empty());
                spans.push(completions.replaces);
                if let Ok(renaming) =
                    mimosa_ide::rename(&checked, offset, "fresh", compute_constant)
                {
                    spans.extend(in_order(&renaming.edits));
                }
            }
        }
        for span in spans {
            let is_in_one_file = source.file_at(span.start) == source.file_at(span.end);
            assert!(
                source.text().get(span.range()).is_some() && is_in_one_file,
                "seed {seed}: {span:?}"
            );
        }
    }
    assert_sampled("hovers", hovers, 200);
    assert_sampled("lists of completions", lists, 200);
}
