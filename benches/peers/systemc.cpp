// The three workloads for SystemC. Usage: systemc ring|wide|filters MILLISECONDS
//
// A node is an SC_METHOD that is statically sensitive to one event for its period, which is cheaper
// than a timeout of its own. A channel is a plain queue of tagged values, so no delta cycle is spent on it.

#include <array>
#include <cstdint>
#include <cstdio>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <systemc>
#include <utility>
#include <vector>

namespace {

using Int = std::int64_t;

template <class T> class Channel {
  std::deque<std::pair<Int, T>> values;

public:
  void write(Int tag, T value) { values.emplace_back(tag, value); }

  std::optional<T> read(Int now) {
    if (values.empty() || values.front().first > now) {
      return std::nullopt;
    }
    const T value = values.front().second;
    values.pop_front();
    return value;
  }
};

struct Clock : sc_core::sc_module {
  SC_HAS_PROCESS(Clock);
  sc_core::sc_event release;
  sc_core::sc_time delay;
  Int period;
  Int now;

  Clock(const sc_core::sc_module_name &name, Int period)
      : sc_module(name), delay(static_cast<double>(period), sc_core::SC_MS), period(period), now(-period) {
    SC_METHOD(tick);
  }

  void tick() {
    now += period;
    release.notify();
    next_trigger(delay);
  }
};

// `Rule` takes the release time and the tag of the outputs.
template <class Rule> struct Node : sc_core::sc_module {
  SC_HAS_PROCESS(Node);
  const Clock &clock;
  Rule rule;

  Node(const sc_core::sc_module_name &name, const Clock &clock, Rule rule) : sc_module(name), clock(clock), rule(rule) {
    SC_METHOD(run);
    sensitive << clock.release;
    dont_initialize();
  }

  void run() { rule(clock.now, clock.now + clock.period); }
};

class Network {
  std::map<Int, std::unique_ptr<Clock>> clocks;
  std::vector<std::unique_ptr<sc_core::sc_module>> nodes;

public:
  std::deque<Channel<Int>> ints;
  std::deque<Channel<double>> floats;

  template <class Rule> void node(Int period, Rule rule) {
    auto &clock = clocks[period];
    if (!clock) {
      clock = std::make_unique<Clock>(sc_core::sc_gen_unique_name("clock"), period);
    }
    nodes.push_back(std::make_unique<Node<Rule>>(sc_core::sc_gen_unique_name("node"), *clock, rule));
  }

  // A node with one plain input and one output, whose step takes the time and the value.
  template <class T, class Step> void stage(Int period, Channel<T> &from, Channel<T> &to, Step step) {
    node(period, [&from, &to, step](Int now, Int tag) mutable {
      if (const auto value = from.read(now)) {
        to.write(tag, step(now, *value));
      }
    });
  }
};

void report(Int now, Int value) { std::printf("%lldms report %lld\n", static_cast<long long>(now), static_cast<long long>(value)); }

void ring(Network &network) {
  auto &channels = network.ints;
  for (Int initial = 1; initial <= 3; ++initial) {
    channels.emplace_back().write(0, initial);
  }
  network.stage(1, channels[0], channels[1], [](Int, Int x) { return (x * 75 + 74) % 65537; });
  network.stage(1, channels[1], channels[2], [](Int, Int x) { return x; });
  network.stage(1, channels[2], channels[0], [n = Int{0}](Int now, Int x) mutable {
    if (n++ % 1000000 == 0) {
      report(now, x);
    }
    return x;
  });
}

void wide(Network &network) {
  const std::array<Int, 8> periods{1, 2, 3, 5, 7, 10, 20, 50};
  for (std::size_t chain = 0; chain < 100; ++chain) {
    const Int period = periods.at(chain % periods.size());
    network.node(2 * period, [&to = network.ints.emplace_back(), n = Int{0}](Int, Int tag) mutable { to.write(tag, n++); });
    for (int stage = 1; stage < 9; ++stage) {
      auto &from = network.ints.back();
      network.stage(period, from, network.ints.emplace_back(), [y = Int{0}](Int, Int x) mutable { return y = (y * 75 + x) % 65537; });
    }
    network.node(period, [&from = network.ints.back(), n = Int{0}, held = Int{0}](Int now, Int) mutable {
      held = from.read(now).value_or(held);
      if (n++ % 10000 == 0) {
        report(now, held);
      }
    });
  }
}

struct Section {
  double x1, x2, y1, y2;
};

void filters(Network &network) {
  auto &raw = network.floats.emplace_back();
  auto &smooth = network.floats.emplace_back();
  network.node(1, [&raw, up = 0.0](Int, Int tag) mutable {
    const double x = up > 1.0 ? up - 1.0 : up;
    raw.write(tag, x);
    up = x + 0.013;
  });
  network.stage(1, raw, smooth, [sections = std::array<Section, 16>{}](Int, double x) mutable {
    for (auto &s : sections) {
      s = {x, s.x1, 0.2 * x + 0.4 * s.x1 + 0.2 * s.x2 + 0.4 * s.y1 - 0.2 * s.y2, s.y1};
      x = s.y1;
    }
    return x;
  });
  network.node(1, [&smooth, n = Int{0}](Int now, Int) mutable {
    if (const auto x = smooth.read(now); x && n++ % 100000 == 0) {
      std::printf("%lldms report %.17g\n", static_cast<long long>(now), *x);
    }
  });
}

} // namespace

int sc_main(int argc, char *argv[]) {
  const std::vector<std::string> arguments(argv, argv + argc);
  const std::map<std::string, void (*)(Network &)> workloads{{"ring", ring}, {"wide", wide}, {"filters", filters}};
  Network network;
  workloads.at(arguments.at(1))(network);
  sc_core::sc_start(std::stod(arguments.at(2)), sc_core::SC_MS);
  return 0;
}
