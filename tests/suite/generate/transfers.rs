//! Random transfers on I²C, SPI and a UART.

use super::Generator;
use super::types::Type;

const MOST_BYTES: usize = 20;

/// Two nodes that share the buses, and show the result of each transfer.
pub struct BusNetwork {
    pub program: String,
    pub board: String,
    /// They give the bytes to send, and play every device.
    pub flags: String,
}

struct Transfer {
    argument: Type,
    result: Type,
    /// Its keys in the board file.
    keys: String,
    has_device: bool,
}

impl Generator {
    pub fn bus_network(mut self, transfer_count: usize) -> BusNetwork {
        let mut board = self.buses();
        let mut flags = Vec::new();
        let mut equations = [Vec::new(), Vec::new()];
        let mut transfers = Vec::from(self.uart_transfers());
        while transfers.len() < transfer_count {
            transfers.push(match self.rng.bool() {
                true => self.i2c_transfer(),
                false => self.spi_transfer(8 + transfers.len()),
            });
        }
        for (number, Transfer { argument, result, keys, has_device }) in
            transfers.iter().enumerate()
        {
            self.definitions.extend([
                format!("step bytes{number} () --> (_ : {argument})"),
                format!("step transfer{number} (_ : {argument}) --> (_ : {result})"),
                format!("step show{number} (_ : {result}) --> ()"),
            ]);
            board += &format!("transfer{number} = {{ {keys} }}\n");
            if *argument != Type::Unit {
                flags.push(format!("--input 'bytes{number}=random(0,255)'"));
            }
            match result {
                Type::Bool if *has_device => flags.push(format!("--input transfer{number}=random")),
                Type::Bool | Type::Unit => {}
                _ => flags.push(format!("--input 'transfer{number}=random(0,255)'")),
            }
            equations[self.rng.usize(..2)]
                .push(format!("_ = show{number} (transfer{number} (bytes{number} ()))"));
        }
        for (equations, period) in equations.iter().zip([30, 40]) {
            self.definitions.push(format!(
                "step user{period} () --> () {{ {} }}
                node user{period} implements user{period} () --> () every {period}ms",
                equations.join("; ")
            ));
        }
        BusNetwork { program: self.definitions.join("\n"), board, flags: flags.join(" ") }
    }

    /// `[transfers]` is last, and has no lines yet.
    fn buses(&mut self) -> String {
        format!(
            "[i2c.sensors]\nsda = 4\nscl = 5\nfrequency = '{}kHz'
            [spi.cards]\nsck = 2\nmosi = 3\nmiso = 20\nfrequency = '{}kHz'
            [uart.modem]\ntx = 0\nrx = 1\nbaud = {}
            [transfers]\n",
            self.rng.u32(200..=1000),
            self.rng.u32(200..=64_000),
            self.rng.u32(19_200..=1_000_000),
        )
    }

    fn uart_transfers(&mut self) -> [Transfer; 2] {
        let keys = || String::from("bus = 'modem'");
        let sent = self.byte_list();
        let success = if self.rng.bool() { Type::Bool } else { Type::Unit };
        let received =
            if self.rng.bool() { self.byte_list() } else { Type::Option(Type::Int.into()) };
        [
            Transfer { argument: sent, result: success, keys: keys(), has_device: false },
            Transfer { argument: Type::Unit, result: received, keys: keys(), has_device: true },
        ]
    }

    fn i2c_transfer(&mut self) -> Transfer {
        Transfer {
            argument: self.bytes_to_send(),
            result: match self.one_in(3) {
                true => Type::Bool,
                false => Type::Option(self.fixed_bytes().into()),
            },
            keys: format!("bus = 'sensors', address = {}", self.rng.u8(0x08..=0x77)),
            has_device: true,
        }
    }

    fn spi_transfer(&mut self, select: usize) -> Transfer {
        let is_duplex = self.one_in(3);
        let argument = if is_duplex { self.fixed_bytes() } else { self.bytes_to_send() };
        let result = match is_duplex {
            true => argument.clone(),
            false if argument != Type::Unit && self.one_in(3) => Type::Unit,
            false => self.fixed_bytes(),
        };
        let keys = format!(
            "bus = 'cards', select = {select}, mode = {}, duplex = {is_duplex}",
            self.rng.u8(..4)
        );
        Transfer { argument, result, keys, has_device: true }
    }

    fn bytes_to_send(&mut self) -> Type {
        match self.rng.u8(..6) {
            0 => Type::Unit,
            1 => self.byte_list(),
            2 => Type::Tuple(vec![self.fixed_bytes(), self.byte_list()]),
            _ => self.fixed_bytes(),
        }
    }

    fn fixed_bytes(&mut self) -> Type {
        let array = Type::Int.array(self.rng.usize(1..=MOST_BYTES));
        match self.rng.u8(..3) {
            0 => Type::Int,
            1 => array,
            _ => Type::Tuple(vec![Type::Int, array]),
        }
    }

    fn byte_list(&mut self) -> Type {
        Type::List(Type::Int.into(), self.rng.usize(1..=MOST_BYTES))
    }
}
