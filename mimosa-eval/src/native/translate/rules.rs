//! The fire and idle rules, compiled together with a step. They are right only if releases come in time order.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use mimosa_syntax::program::PortKind;

use super::queues::Port;
use super::{Piece, Place, Translator};
use crate::native::shape::{Shape, record};
use mimosa_flat::code::Kind;
use mimosa_flat::ports::{Link, Role};

impl Translator<'_> {
    /// Performs the release of the node with this `record`, and jumps to `released`.
    pub(super) fn rule(
        &mut self,
        shape: &Shape,
        [context, own, workspace]: [Value; 3],
        now: Value,
        released: Block,
    ) {
        let (function, offsets) = (&self.code.functions[shape.function], shape.offsets(self.plan));
        let inputs = shape.ports[0].iter().zip(&offsets).map(|(&(ref link, is_short), &at)| Port {
            link,
            is_short,
            place: if is_short { Place(own, at) } else { Place(self.word(own, at), 0) },
            context,
        });
        let inputs: Vec<_> = inputs.collect();
        for &port in inputs
            .iter()
            .filter(|port| (port.link.role, port.link.kind) == (Role::Fifo, PortKind::Plain))
        {
            self.require_oldest(port, now, released);
        }
        self.add_to(own, record::FIRES, 1);

        let kinds: Vec<_> = function
            .parameters
            .iter()
            .map(|&parameter| function.variables[parameter].kind)
            .collect();
        let arguments = self.arguments(&inputs, &kinds, workspace, now);
        let results_at = Place(workspace, kinds.iter().map(|kind| kind.width()).sum());
        let frame = if shape.frame_inside(self.plan).is_some() {
            Place(own, record::FRAME)
        } else {
            Place(self.word(own, record::FRAME), 0)
        };
        let results = self.body(
            shape.function,
            context,
            frame,
            results_at.plus(function.results.iter().map(|part| part.width()).sum()),
            &arguments,
        );

        // Scalars go straight to a plain port, and all else through the workspace.
        let are_scalars = results.iter().all(|piece| matches!(piece, Piece::Scalar(_)));
        if !are_scalars || shape.ports[1].iter().any(|(link, _)| link.kind != PortKind::Plain) {
            self.store_all(&results, results_at);
        }
        let period = self.word(own, record::PERIOD);
        let tag = self.builder.ins().iadd(now, period);
        for (&(ref link, is_short), &at) in shape.ports[1]
            .iter()
            .zip(&offsets[inputs.len()..])
            .filter(|((link, _), _)| link.role != Role::Loose)
        {
            let (port, first) = (
                Port { link, is_short, place: Place(self.word(own, at), 0), context },
                link.value(0).start,
            );
            match link.kind {
                PortKind::Plain if are_scalars => {
                    self.push(port, tag, &results[first - results_at.1..][..link.width])
                }
                PortKind::Plain => {
                    self.push(port, tag, &[Piece::Words(Place(workspace, first), link.width)])
                }
                _ => {
                    let count = self.word(workspace, link.at);
                    self.rounds(link, |this, index, done| {
                        let is_there =
                            this.builder.ins().icmp(IntCC::UnsignedLessThan, index, count);
                        this.require(is_there, done);
                        let value = this.element(link, workspace, index);
                        this.push(port, tag, &[Piece::Words(value, link.width)]);
                    });
                }
            }
        }
        self.builder.ins().jump(released, &[]);
    }

    /// Consumes the inputs. Scalars come straight from a plain port, and all else through the workspace.
    fn arguments(
        &mut self,
        inputs: &[Port],
        kinds: &[Kind],
        workspace: Value,
        now: Value,
    ) -> Vec<Piece> {
        let (are_scalars, mut direct) =
            (kinds.iter().all(|kind| !matches!(kind, Kind::Array(_))), Vec::new());
        for &port @ Port { link, .. } in inputs {
            self.note_peak(port, now);
            if link.kind != PortKind::Plain {
                let count = self.rounds(link, |this, index, done| {
                    this.require_oldest(port, now, done);
                    let (value, place) =
                        (this.current(port, now), this.element(link, workspace, index));
                    this.store_all(&[Piece::Words(value, link.width)], place);
                    this.consume(port);
                });
                self.set_word(workspace, link.at, count);
                continue;
            }
            let value = self.current(port, now);
            match are_scalars {
                true => {
                    direct.extend((link.at..).zip(
                        self.load_all(kinds[link.at..][..link.width].iter().copied(), value).0,
                    ))
                }
                false => {
                    _ = self
                        .store_all(&[Piece::Words(value, link.width)], Place(workspace, link.at))
                }
            }
            self.consume(port);
        }
        let mut arguments = self.load_all(kinds.iter().copied(), Place(workspace, 0)).0;
        direct.into_iter().for_each(|(index, piece)| arguments[index] = piece);
        arguments
    }

    fn element(&mut self, link: &Link, workspace: Value, index: Value) -> Place {
        let bytes = self.builder.ins().imul_imm_s(index, 8 * link.width as i64);
        Place(self.builder.ins().iadd(workspace, bytes), link.value(0).start)
    }

    /// Runs `round` until it jumps to its block, and at most once for each value of the port. Gives how often it finished.
    fn rounds(&mut self, link: &Link, round: impl FnOnce(&mut Self, Value, Block)) -> Value {
        let (counter, [start, done]) =
            (self.builder.declare_var(I64), [(); 2].map(|()| self.builder.create_block()));
        let zero = self.builder.ins().iconst(I64, 0);
        self.builder.def_var(counter, zero);
        self.builder.ins().jump(start, &[]);
        self.builder.switch_to_block(start);
        let index = if link.most() == 1 { zero } else { self.builder.use_var(counter) };
        round(self, index, done);
        let next = self.builder.ins().iadd_imm_s(index, 1);
        self.builder.def_var(counter, next);
        if link.most() == 1 {
            self.builder.ins().jump(done, &[]);
        } else {
            let has_room =
                self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, next, link.most() as i64);
            self.builder.ins().brif(has_room, start, &[], done, &[]);
        }
        self.builder.seal_block(start);
        self.enter(done);
        self.builder.use_var(counter)
    }
}
