//! Measures the figures in `docs/performance.md`. `cargo bench -- NAME` runs one section.

mod analysis;
mod by_hand;
mod measure;
mod peers;
mod pico;
mod signals;
mod simulation;
mod views;
mod wide;

const SECTIONS: &[(&str, fn())] = &[
    ("peers", peers::peers),
    ("scale", simulation::scale),
    ("threads", simulation::threads),
    ("trace", simulation::trace),
    ("memory", simulation::memory),
    ("start", simulation::start),
    ("analysis", analysis::analysis),
    ("signals", signals::signals),
    ("views", views::views),
    ("pico", pico::pico),
];

fn main() {
    let wanted: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for name in &wanted {
        assert!(SECTIONS.iter().any(|(known, _)| known == name), "there is no section `{name}`");
    }
    for (name, section) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n{name}");
            section();
        }
    }
}
