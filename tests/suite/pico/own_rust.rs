//! The user's Rust shares the chip with the network.

use super::Bench;

const RUST: &str = "[rust]\nfile = 'own.rs'\nfunctions = ['work']\nsetup = 'start'\n";

#[test]
fn setup_can_use_the_hals_constructors() {
    let bench = Bench::new(
        "step led (_ : bool) --> ()  step motor (_ : float) --> ()  step knob () --> (_ : int)
        step key () --> (_ : (int * bool)[4])  step show (_ : (int * bool)[4] * int) --> ()
        step work () --> ()
        step all () --> () {
            on = true -> !(pre on);
            _ = led on; _ = motor 0.5; _ = work (); _ = show (key (), knob ());
        }
        node all implements all () --> () every 2ms",
        &format!(
            "{RUST}[link]\nuart = 0\n[pins]\nled = {{ output = 25 }}\nknob = {{ adc = 26 }}
            motor = {{ pwm = 16, frequency = '1kHz' }}\nkey = {{ edges = 15, pull = 'up' }}"
        ),
    );
    let constructors = [
        "hal::gpio::Pins::new(p.IO_BANK0, p.PADS_BANK0, hal::Sio::new(p.SIO).gpio_bank0, &mut p.RESETS);",
        "p.DMA.split(&mut p.RESETS); hal::Adc::new(p.ADC, &mut p.RESETS); p.PIO0.split(&mut p.RESETS);",
        "let clocks = hal::clocks::init_clocks_and_plls(12_000_000, p.XOSC, p.CLOCKS, p.PLL_SYS,
            p.PLL_USB, &mut p.RESETS, &mut hal::Watchdog::new(p.WATCHDOG)).ok().unwrap();
        hal::Timer::new(p.TIMER, &mut p.RESETS, &clocks);",
    ];
    for calls in constructors {
        bench.folder.write(
            "own.rs",
            format!(
                "use mimosa_runtime::hal::{{self, dma::DMAExt, pac, pio::PIOExt}};
                pub fn start() {{ let mut p = pac::Peripherals::take().unwrap(); {calls} }}
                pub fn work() {{}}"
            ),
        );
        let out = bench.agrees("--for 10ms --square 15=700Hz", "63ns").ok();
        assert!(out.contains("true)") && bench.edges(25).len() == 4, "{out}");
    }
}

#[test]
fn what_setup_adjusts_stays_and_a_probe_does_not_stop_the_timer() {
    let bench = Bench::new(
        "step led (_ : bool) --> ()  step work () --> (_ : int * int)  step show (_ : int * int) --> ()
        step all () --> () { _ = led true; _ = show (work ()) }
        node all implements all () --> () every 1ms",
        &format!("{RUST}{}", super::LED),
    );
    bench.folder.write(
        "own.rs",
        "fn chip() -> mimosa_runtime::hal::pac::Peripherals {
            unsafe { mimosa_runtime::hal::pac::Peripherals::steal() }
        }
        pub fn start() { chip().PADS_BANK0.gpio(25).modify(|_, w| w.drive()._12m_a()); }
        pub fn work() -> (i64, i64) {
            let drive = chip().PADS_BANK0.gpio(25).read().drive().bits();
            (drive.into(), (chip().TIMER.dbgpause().read().bits() & 0b110).into())
        }",
    );
    let done = bench.emulate("--for 1ms").says(0, &["the stack reached"]);
    assert_eq!(done.out, "0ms show (3, 0)\n");
}

/// Has inputs on pins 3 and 15, and toggles the `neighbours` 16,000 times, `pause` cycles or so apart.
fn beside(neighbours: &[u8], pause: usize) -> Bench {
    let bench = Bench::new(
        "step low () --> (_ : (int * bool)[40])  step high () --> (_ : (int * bool)[40])
        step show (_ : (int * bool)[40]) --> ()  step work () --> ()
        step all () --> () { _ = show (low ()); _ = show (high ()); _ = work () }
        node all implements all () --> () every 20ms",
        &format!("{RUST}[pins]\nlow = {{ edges = 3 }}\nhigh = {{ edges = 15 }}"),
    );
    let nops = "\"nop\",".repeat(pause);
    let mask: u32 = neighbours.iter().map(|pin| 1 << pin).sum();
    bench.folder.write(
        "own.rs",
        format!(
            "use mimosa_runtime::hal::pac::Peripherals;
            pub fn start() {{
                let p = Peripherals::take().unwrap();
                for pin in {neighbours:?} {{
                    p.PADS_BANK0.gpio(pin).modify(|_, w| w.ie().set_bit());
                    p.IO_BANK0.gpio(pin).gpio_ctrl().write(|w| w.funcsel().sio());
                }}
                p.SIO.gpio_oe_set().write(|w| unsafe {{ w.bits({mask}) }});
            }}
            pub fn work() {{
                for _ in 0..16_000 {{
                    unsafe {{
                        Peripherals::steal().SIO.gpio_out_xor().write(|w| w.bits({mask}));
                        core::arch::asm!({nops});
                    }}
                }}
            }}"
        ),
    );
    bench
}

const SIGNALS: &str = "--for 41ms --square 3=770Hz --square 15=910Hz";

#[test]
fn a_bus_of_any_speed_disturbs_no_input_on_whichever_side_it_lies() {
    for neighbours in [&[10][..], &[0, 20, 28]] {
        assert!(beside(neighbours, 4).agrees(SIGNALS, "0").ok().contains("true"));
    }
}

#[test]
fn a_second_bus_between_the_inputs_is_passed_over_or_else_named() {
    assert!(beside(&[10, 20], 60).agrees(SIGNALS, "0").ok().contains("true"));
    beside(&[10, 20], 4).emulate(SIGNALS).says(3, &["pin 10 lies between the inputs"]);
}
