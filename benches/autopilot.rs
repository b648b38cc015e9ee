//! `examples/autopilot` as an engineer would write it in Rust: one loop, with no scheduler and no
//! queues, and with the filters' coefficients worked out once. It prints the same lines.

use std::f64::consts::PI;
use std::fmt::Write;

const GRAVITY: f64 = 9.80665;
const MASS: f64 = 60_000.0;
const INERTIA: f64 = 3.0e6;
const WING_AREA: f64 = 122.0;
const CHORD: f64 = 4.2;
const MOST_THRUST: f64 = 80_000.0;
const MOST_ELEVATOR: f64 = 0.35;
const LIFT_0: f64 = 0.25;
const LIFT_ATTACK: f64 = 5.5;
const LIFT_ELEVATOR: f64 = 0.4;
const MOMENT_0: f64 = 0.04;
const MOMENT_ATTACK: f64 = -1.0;
const MOMENT_ELEVATOR: f64 = -1.4;
const MOMENT_RATE: f64 = -20.0;
const DRAG_0: f64 = 0.022;
const DRAG_INDUCED: f64 = 0.045;

const CRUISE_HEIGHT: f64 = 10_000.0;
const CRUISE_SPEED: f64 = 230.0;
const CRUISE_FORCE: f64 = 0.5 * 0.4127 * CRUISE_SPEED * CRUISE_SPEED * WING_AREA;
const CRUISE_LIFT: f64 = MASS * GRAVITY / CRUISE_FORCE;
const CRUISE_ATTACK: f64 = (CRUISE_LIFT - LIFT_0 + LIFT_ELEVATOR * MOMENT_0 / MOMENT_ELEVATOR)
    / (LIFT_ATTACK - LIFT_ELEVATOR * MOMENT_ATTACK / MOMENT_ELEVATOR);
const CRUISE_ELEVATOR: f64 = -(MOMENT_0 + MOMENT_ATTACK * CRUISE_ATTACK) / MOMENT_ELEVATOR;
const CRUISE_THRUST: f64 = CRUISE_FORCE * (DRAG_0 + DRAG_INDUCED * CRUISE_LIFT * CRUISE_LIFT);

const CLIMB_RATE: f64 = 8.0;
const CAPTURE_BAND: f64 = 64.0;
const CLIMB: f64 = 1000.0;

const PLANT_SECONDS: f64 = 0.005;
const FILTER_SECONDS: f64 = 0.01;
const LAW_SECONDS: f64 = 0.02;

#[derive(Clone, Copy)]
struct Sensors {
    height: f64,
    speed: f64,
    climb_rate: f64,
    pitch_rate: f64,
    lift: f64,
}

const CRUISE: Sensors = Sensors {
    height: CRUISE_HEIGHT,
    speed: CRUISE_SPEED,
    climb_rate: 0.0,
    pitch_rate: 0.0,
    lift: 0.0,
};

/// What the control laws give.
#[derive(Clone, Copy)]
struct Commands {
    mode: Mode,
    wanted_rate: f64,
    elevator: f64,
    throttle: f64,
}

#[derive(Clone, Copy, PartialEq, Debug)]
enum Mode {
    Hold(f64),
    Climb,
    Descend,
    Capture,
}

struct SecondOrder {
    a: f64,
    loss: f64,
    x: f64,
    y: f64,
    v: f64,
}

impl SecondOrder {
    /// At rest at `x`.
    fn new(x: f64, hertz: f64, damping: f64, seconds: f64) -> Self {
        let a = PI * hertz * seconds;
        Self { a, loss: a * (2.0 * damping + a), x, y: x, v: 0.0 }
    }

    fn step(&mut self, x: f64) -> f64 {
        let v =
            (self.v * (1.0 - self.loss) + self.a * (x + self.x - 2.0 * self.y)) / (1.0 + self.loss);
        self.y += self.a * (v + self.v);
        self.v = v;
        self.x = x;
        self.y
    }
}

struct Pi {
    kp: f64,
    ki: f64,
    integral: f64,
}

impl Pi {
    fn step(&mut self, error: f64, low: f64, high: f64) -> f64 {
        let direct = self.kp * error;
        let least = self.integral.min(low - direct);
        let most = self.integral.max(high - direct);
        self.integral = (self.integral + self.ki * error * LAW_SECONDS).clamp(least, most);
        (direct + self.integral).clamp(low, high)
    }
}

struct Aircraft {
    height: f64,
    speed: f64,
    path: f64,
    pitch: f64,
    pitch_rate: f64,
}

impl Aircraft {
    fn step(&mut self, thrust: f64, elevator: f64) -> Sensors {
        let attack = self.pitch - self.path;
        let density = 1.225 * libm::pow(1.0 - 2.25577e-5 * self.height, 4.25588);
        let force = 0.5 * density * self.speed * self.speed * WING_AREA;
        let lift = LIFT_0 + LIFT_ATTACK * attack + LIFT_ELEVATOR * elevator;
        let drag = DRAG_0 + DRAG_INDUCED * lift * lift;
        let damping = MOMENT_RATE * self.pitch_rate * CHORD / (2.0 * self.speed);
        let moment = MOMENT_0 + MOMENT_ATTACK * attack + MOMENT_ELEVATOR * elevator + damping;
        let rise = libm::sin(self.path);
        let along = (thrust * libm::cos(attack) - force * drag) / MASS - GRAVITY * rise;
        let across =
            (thrust * libm::sin(attack) + force * lift) / MASS - GRAVITY * libm::cos(self.path);
        let climb_rate = self.speed * rise;
        *self = Self {
            height: self.height + PLANT_SECONDS * climb_rate,
            speed: self.speed + PLANT_SECONDS * along,
            path: self.path + PLANT_SECONDS * across / self.speed,
            pitch: self.pitch + PLANT_SECONDS * self.pitch_rate,
            pitch_rate: self.pitch_rate + PLANT_SECONDS * force * CHORD * moment / INERTIA,
        };
        Sensors {
            height: self.height,
            speed: self.speed,
            climb_rate,
            pitch_rate: self.pitch_rate,
            lift: across,
        }
    }
}

struct Laws {
    climb: Pi,
    speed: Pi,
}

impl Laws {
    fn step(&mut self, before: Commands, filtered: Sensors, target: f64) -> Commands {
        let error = target - filtered.height;
        let mode = match before.mode {
            Mode::Hold(held) if held == target => before.mode,
            Mode::Capture if error.abs() < 2.0 => Mode::Hold(target),
            _ if error > CAPTURE_BAND => Mode::Climb,
            _ if error < -CAPTURE_BAND => Mode::Descend,
            _ => Mode::Capture,
        };
        let rate = match mode {
            Mode::Climb => CLIMB_RATE,
            Mode::Descend => -CLIMB_RATE,
            Mode::Hold(_) | Mode::Capture => CLIMB_RATE * error / CAPTURE_BAND,
        };
        let wanted = before.wanted_rate;
        let pull = self.climb.step(wanted - filtered.climb_rate, -0.1, 0.1);
        let ahead = (CRUISE_THRUST + MASS * GRAVITY * wanted / filtered.speed) / MOST_THRUST;
        Commands {
            mode,
            wanted_rate: rate.clamp(wanted - LAW_SECONDS, wanted + LAW_SECONDS),
            elevator: CRUISE_ELEVATOR - pull + (filtered.pitch_rate + 0.004 * filtered.lift),
            throttle: ahead + self.speed.step(CRUISE_SPEED - filtered.speed, -ahead, 1.0 - ahead),
        }
    }
}

fn check_requirements(sensors: Sensors, target: f64, milliseconds: u64) {
    assert!(sensors.height - target < 0.005 * CLIMB);
    assert!(milliseconds < 146_000 || (sensors.height - target).abs() < 0.01 * CLIMB);
    assert!((sensors.speed - CRUISE_SPEED).abs() < 1.0);
    assert!(sensors.lift.abs() < 0.15 * GRAVITY);
}

/// The lines that `mimosa run` prints.
pub fn fly(milliseconds: u64) -> String {
    let mut aircraft = Aircraft {
        height: CRUISE_HEIGHT,
        speed: CRUISE_SPEED,
        path: 0.0,
        pitch: CRUISE_ATTACK,
        pitch_rate: 0.0,
    };
    let mut laws = Laws {
        climb: Pi { kp: 0.005, ki: 0.0005, integral: 0.0 },
        speed: Pi { kp: 0.15, ki: 0.01, integral: 0.0 },
    };
    let filter = |x, hertz| SecondOrder::new(x, hertz, 0.7, FILTER_SECONDS);
    let mut height_filter = filter(CRUISE_HEIGHT, 1.0);
    let mut speed_filter = filter(CRUISE_SPEED, 1.0);
    let mut climb_filter = filter(0.0, 2.0);
    let mut pitch_filter = filter(0.0, 6.0);
    let mut lift_filter = filter(0.0, 4.0);
    let mut servo = SecondOrder::new(CRUISE_ELEVATOR, 4.0, 0.8, PLANT_SECONDS);
    let thrust_kept = libm::exp(-PLANT_SECONDS / 1.5);

    let mut thrust = CRUISE_THRUST;
    let mut sensors = CRUISE;
    let mut filtered = CRUISE;
    let throttle = CRUISE_THRUST / MOST_THRUST;
    let mut commands = Commands {
        mode: Mode::Hold(CRUISE_HEIGHT),
        wanted_rate: 0.0,
        elevator: CRUISE_ELEVATOR,
        throttle,
    };
    // A result takes effect one period after it is computed.
    let mut next_commands = commands;
    let mut shown = None;
    let mut output = String::new();
    for now in (0..milliseconds).step_by(5) {
        let target = CRUISE_HEIGHT + if now >= 1100 { CLIMB } else { 0.0 };
        if now % 20 == 0 {
            commands = next_commands;
            next_commands = laws.step(commands, filtered, target);
        }
        if now % 10 == 0 {
            filtered = Sensors {
                height: height_filter.step(sensors.height),
                speed: speed_filter.step(sensors.speed),
                climb_rate: climb_filter.step(sensors.climb_rate),
                pitch_rate: pitch_filter.step(sensors.pitch_rate),
                lift: lift_filter.step(sensors.lift),
            };
        }
        if now % 100 == 0 {
            if shown.replace(commands.mode) != Some(commands.mode) {
                let mode = format!("{:?}", commands.mode).replace('(', " ").replace(')', "");
                writeln!(output, "{now}ms mode ({mode}, {})", sensors.height.round()).unwrap();
            }
            check_requirements(sensors, target, now);
        }
        sensors = aircraft.step(thrust, servo.y);
        servo.step(commands.elevator.clamp(-MOST_ELEVATOR, MOST_ELEVATOR));
        let asked = MOST_THRUST * commands.throttle.clamp(0.0, 1.0);
        thrust = asked + (thrust - asked) * thrust_kept;
    }
    output
}
