//! The firmware moves the bytes that a simulation does.

use super::BUSES;
use crate::generate::Generator;
use crate::pico::Bench;
use crate::support::seeds;

/// Two nodes share both buses, with transfers longer than the FIFOs. A faster one uses neither. There
/// are inputs on both sides of I²C, so the capture machine sees its lines.
const EVERY_SHAPE: &str = "
type pair = { low : int; high : int }
step put (_ : int^2) --> (_ : bool)
step get (_ : int) --> (_ : (int^20)?)
step page (_ : int * int[20]) --> (_ : bool)
step word () --> (_ : pair?)
step ping () --> (_ : bool)
step swap (_ : int^3) --> (_ : int^3)
step fetch (_ : int * int) --> (_ : int^12)
step status (_ : int) --> (_ : int)
step pixels (_ : int[20]) --> ()
step heard () --> (_ : int[24])
step say (_ : int[24]) --> ()
step led (_ : bool) --> ()
step left () --> (_ : int)
step right () --> (_ : int)
step bytes () --> (_ : int[20])
step show (_ : int) --> ()

step blink () --> () { on = true -> !(pre on); _ = led on }
step quick () --> () {
    n = 0 -> pre n + 1;
    _ = put [|n; 255|]; _ = word (); _ = swap [|1; n; 0|]; _ = status 128;
    _ = say (heard ());
    _ = show (left () + right ());
}
step slow () --> () {
    some = bytes ();
    _ = get 59; _ = page (7, some); _ = ping (); _ = fetch (3, 0); _ = pixels some;
}
node blink implements blink () --> () every 100us
node quick implements quick () --> () every 3ms
node slow implements slow () --> () every 11750us";

const BINDINGS: &str = "put = { bus = 'sensors', address = 0x68 }
get = { bus = 'sensors', address = 0x68 }
page = { bus = 'sensors', address = 0x50 }
word = { bus = 'sensors', address = 0x48 }
ping = { bus = 'sensors', address = 0x77 }
swap = { bus = 'cards', select = 17, mode = 3, duplex = true, frequency = '1MHz' }
fetch = { bus = 'cards', select = 20, fill = 0xff }
status = { bus = 'cards', select = 20, mode = 1, frequency = '64MHz' }
pixels = { bus = 'cards', select = 21, mode = 2 }
heard = { bus = 'gps' }
say = { bus = 'gps' }
[pins]
led = { output = 25 }
left = { count = 3 }
right = { count = 6 }";

#[test]
fn every_shape_of_transfer_agrees_with_a_simulation() {
    let board = format!("{BUSES}{BINDINGS}");
    let bench = Bench::new(EVERY_SHAPE, &board);
    let flags = "--for 60ms --square 3=7kHz --square 6=3kHz --input 'bytes=random(0,255)'";
    let results = |step: &str| {
        let calls = bench.events("call").into_iter().filter(|call| call["step"] == step);
        Vec::from_iter(calls.map(|call| call["result"].to_string()))
    };
    let latest_start = |node: &str| {
        let firings = bench.events("fire").into_iter().filter(|firing| firing["node"] == node);
        let delays =
            firings.map(|firing| firing["start"].as_u64().unwrap() - firing["t"].as_u64().unwrap());
        delays.max().unwrap()
    };

    bench.agrees(flags, "63ns").ok();
    assert_eq!(results("get"), ["null"; 6]);
    assert_eq!(results("put"), ["false"; 20]);
    assert_eq!(results("swap"), ["[255,255,255]"; 20]);
    assert_eq!(results("heard"), ["[]"; 20]);

    let bytes = ["get", "word", "swap", "fetch", "status", "heard"]
        .map(|name| format!("--input '{name}=random(0,255)'"));
    let successes = ["put", "page", "ping"].map(|name| format!("--input {name}=random"));
    for seed in seeds(2) {
        let flags = format!("{flags} --seed {seed} {} {}", bytes.join(" "), successes.join(" "));
        bench.agrees(&flags, "63ns").says(0, &["longest wait for its transfers"]);
        assert!(
            results("put").contains(&"true".into()) && results("put").contains(&"false".into())
        );
        assert!(results("word").iter().any(|word| word.contains("high")));
        assert!(results("heard").iter().any(|heard| heard.len() > 40));
        assert_eq!(bench.edges(25).len(), 599);
        assert!(latest_start("quick") > 100_000 && latest_start("blink") < 10_000);
    }
}

#[test]
fn random_transfers_agree_with_a_simulation() {
    for seed in seeds(2) {
        let network = Generator::new(seed).bus_network(8);
        let bench = Bench::new(&network.program, &network.board);
        let flags = format!("--for 120ms --seed {seed} {}", network.flags);
        let emulated = bench.agrees(&flags, "0").ok();
        assert!(emulated.lines().count() >= 8 * 3, "{emulated}");
    }
}

/// `case` chooses what goes wrong. With none, the node reads at its leisure what a full line brings.
const SERIAL: &str = "
step case () --> (_ : int)
step heard () --> (_ : int[200])
step say (_ : int^100) --> ()
step offer (_ : int^100) --> (_ : bool)
step put (_ : int) --> (_ : bool)
step show (_ : int * bool) --> ()
step talk () --> () {
    n = 0 -> pre n + 1;
    which = case ();
    line = for i in 0..<100 do i + n;
    count = if which == 1 && n < 3 then 0 else length (heard ());
    _ = put (if which == 2 then 254 + n else 0);
    _ = if which == 3 then say line else ();
    _ = if which == 3 then say line else ();
    _ = if which == 3 then say line else ();
    _ = show (count, if which == 3 then true else offer line && offer line);
}
node talk implements talk () --> () every 2500us";

#[test]
fn no_byte_is_lost_or_changed_without_the_same_fault_as_in_a_simulation() {
    let bindings = "heard = { bus = 'gps' }\nsay = { bus = 'gps' }\noffer = { bus = 'gps' }
        put = { bus = 'sensors', address = 0x20 }";
    let bench = Bench::new(SERIAL, &(BUSES.replace("921600", "921600\nqueue = 512") + bindings));
    let line = Vec::from_iter((0..200).map(|byte| byte.to_string())).join(";");
    let run = |case: u8, line: &str| {
        let flags =
            format!("--for 20ms --input 'case=random({case},{case})' --input 'heard={line}'");
        let emulated = bench.agrees(&flags, "0");
        assert_eq!(
            bench.folder.json("ideal.json")["end"]["message"],
            bench.folder.json("emulated.json")["end"]["message"]
        );
        emulated
    };
    let lines = vec![format!("[{line}]"); 8].join(",");
    assert_eq!(run(0, &lines).ok().matches("show (200, true)").count(), 8);
    run(1, &lines).says(3, &["at 7500us: bytes were lost: the queue of pin 1 is full"]);
    run(2, &lines).says(3, &["at 5000us: cannot send 256: it is no byte"]);
    run(3, &lines).says(3, &["at 2500us: the bytes for pin 0 do not fit its queue"]);
    run(0, "[1],[2],[300]").says(3, &["the device gives 300, which is no byte"]);
    bench
        .mimosa("run p.mim --board p.pico.toml --for 1ms --input case=0 --input offer=false")
        .says(0, &["warning: the input for `offer` has no say in its result"]);
}
