//! `build` and `deploy`.

use std::fs;
use std::process::Command;

use mimosa_hw::firmware::project::TARGET;

use super::{Bench, LED, blinker};
use crate::support::{ROOT, command, finish};
use crate::tools::{folder, succeed, toolchain};

#[test]
fn what_the_chip_cannot_do_is_refused_with_place_and_remedy() {
    let (blink, pins) = (blinker("1ms"), |text: &str| format!("[pins]\n{text}"));
    let pipe = |channel: &str| {
        format!(
            "step one () --> x {{ x = 1 }}  step drop (_ : int) --> ()  channel c : int {channel}\nnode a implements one () --> (c) every 1ms  node b implements drop (c) --> () every 2ms"
        )
    };
    let sensor = "step sense () --> (_ : int)  node s implements sense () --> (r) every 1ms  register r : int = 0\n";
    let eight = |line: &dyn Fn(usize) -> String| (0..8).map(line).collect::<String>();
    let outputs = eight(&|n| {
        format!(
            "step o{n} (_ : bool) --> ()  step s{n} () --> () {{ _ = o{n} true }}  node n{n} implements s{n} () --> () every 1ms\n"
        )
    });
    let loads = [(1000, 500), (2000, 900), (10_000, 10), (100_000, 10), (1_000_000, 10)];
    let sharing: String = loads
        .iter()
        .map(|(period, wcet)| {
            format!("node n{period} implements f () --> () every {period}us wcet {wcet}us\n")
        })
        .collect();
    let sharing = format!("step f () --> ()\n{sharing}");
    Bench::new(&sharing, "").mimosa("analyze p.mim").ok();
    for (program, board, words) in [
        (pipe(""), String::new(), ["p.mim:1:", "`c` is unbounded"]),
        (pipe("capacity 100000"), String::new(), ["p.mim:1:", "too little RAM"]),
        (pipe("capacity 15000"), String::new(), ["p.mim:1:", "too little RAM"]),
        (blink.clone(), pins("led = { output = 23 }"), ["p.pico.toml:2:18", "no such pin"]),
        (
            blink.clone() + sensor,
            pins("led = { output = 3 }\nsense = { count = 3 }"),
            ["p.pico.toml:3:", "pin 3 is used twice"],
        ),
        (sensor.into(), pins("sense = { adc = 3 }"), ["p.pico.toml:2:", "pin 3 has no ADC"]),
        (
            blink.clone(),
            pins("led = { level = 3 }"),
            ["p.pico.toml:2:", "`() --> bool`, but `led` is `bool --> ()`"],
        ),
        (sensor.into(), String::new(), ["p.mim:1:6", "`sense` is not bound"]),
        (
            blink.clone(),
            pins("led = { ouptut = 3 }"),
            ["p.pico.toml:2:9", "did you mean `output`?"],
        ),
        (blink.clone(), pins("lde = { output = 3 }"), ["p.pico.toml:2:1", "did you mean `led`?"]),
        (blink.clone(), "[pin]".into(), ["p.pico.toml:1:2", "did you mean `pins`?"]),
        (blinker("1000100ns"), LED.into(), ["p.mim:3:", "such as 1000125ns"]),
        (blinker("1ms offset 10ns"), LED.into(), ["p.mim:3:", "the offset of `blink`"]),
        (
            outputs,
            pins(&eight(&|n| format!("o{n} = {{ output = {n} }}\n"))),
            ["p.pico.toml:9:", "at most 7 timed outputs"],
        ),
        (sharing, String::new(), ["`n1000` can miss its deadline", "four priority levels"]),
    ] {
        let bench = Bench::new(&program, &board);
        bench.mimosa("build p.mim").says(1, &words).says(1, &["help: "]);
        assert!(!bench.0.path().join("p.uf2").exists());
    }
}

#[test]
fn deploy_copies_the_image_that_build_writes() {
    let bench = Bench::new(&blinker("1ms"), LED);
    let sizes = bench.mimosa("build p.mim").ok();
    assert!(sizes.contains("flash") && sizes.contains("of   270,336 bytes"), "{sizes}");
    bench.mimosa("deploy p.mim --drive .").says(1, &["hold its BOOTSEL button"]);
    bench
        .0
        .write("INFO_UF2.TXT", "UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: RPI-RP2\n");
    bench.mimosa("deploy p.mim --drive .").ok();
    let [built, copied, elf] =
        ["p.uf2", "mimosa.uf2", "p.elf"].map(|name| fs::read(bench.0.path().join(name)).unwrap());
    assert!(built == copied && built == mimosa_hw::firmware::image::Image::new(elf).unwrap().uf2());
    bench.mimosa("build p.mim -o p.pico.toml").says(1, &["end it in `.uf2`"]);
}

#[test]
#[cfg(unix)]
fn a_missing_target_gives_the_command_that_adds_it() {
    let bench = Bench::new(&blinker("1ms"), LED);
    finish(command(bench.0.path(), "build p.mim").env("MIMOSA_RUSTC", "true"))
        .says(1, &["rustup target add thumbv6m-none-eabi"]);
}

/// This is where clippy sees the runtime.
#[test]
fn an_emitted_project_passes_clippy_and_is_never_overwritten() {
    let bench = Bench::new("", "");
    for (example, features) in [("button", ""), ("loopback", "mimosa-runtime/rp2040-e5")] {
        bench
            .mimosa(&format!("build '{ROOT}/examples/pico/{example}.mim' --emit-project {example}"))
            .ok();
        let mut cargo = Command::new("cargo");
        cargo
            .args(["check", "--locked", "--workspace", "--target", TARGET, "--features", features])
            .current_dir(bench.0.path().join(example));
        cargo
            .env("RUSTC", &toolchain().rustc)
            .env("RUSTC_WORKSPACE_WRAPPER", &toolchain().clippy_driver);
        let messages = cargo.env("CARGO_TARGET_DIR", folder("clippy")).arg("--message-format=json");
        let messages = String::from_utf8(succeed(messages)).unwrap();
        let warning = messages.lines().find(|line| line.contains(r#""reason":"compiler-message""#));
        assert_eq!(
            warning.map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()["message"]
                ["rendered"]
                .clone()),
            None
        );
    }
    bench.0.write("button/src/main.rs", "// mine");
    bench
        .mimosa(&format!("build '{ROOT}/examples/pico/button.mim' --emit-project button"))
        .says(1, &["will not overwrite"]);
    assert_eq!(bench.0.read("button/src/main.rs"), "// mine");
}
