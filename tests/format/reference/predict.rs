//! `mixing.md`: "Trees", "Predict" and "Learn".
//!
//! Formulas on vectors apply to each node alone, so they are worked out only for the nodes that the
//! range decoder's search asks about. Those are the four on the path of the nibble that it finds.

use super::Failure;
use super::lane::Lane;
use super::methods::{Expert, Inputs, MixingMethod};
use super::range::RangeDecoder;
use super::table::Table;

const PULL: [i32; 16] =
    [9450, 7100, 5850, 4950, 4250, 3700, 3250, 2850, 2450, 2150, 1850, 1600, 1350, 1150, -550, -2050];
const STEP: [i32; 16] =
    [7880, 5250, 3940, 3150, 2620, 2250, 1970, 1750, 1580, 1430, 1310, 1210, 1120, 1050, 610, 380];

/// A number for each of the nodes 1 to 15.
type Vector = [i16; 16];

#[derive(Clone, Copy, Default)]
pub struct Slot {
    tag: u16,
    record: usize,
    counters: Vector,
}

struct Visit {
    bucket: usize,
    slot: usize,
    taken: Slot,
}

struct Hint {
    state: usize,
    nibble: u8,
}

/// What `predict` finds for all the nodes together.
struct Prediction {
    half: usize,
    visits: Vec<Visit>,
    hints: Vec<Hint>,
    /// The bias's `x`.
    x: usize,
    /// Each expert's `start`; none unless the model is layered.
    start: Vec<usize>,
    /// The first index into `last`.
    stage: usize,
}

/// What `predict` finds at one node.
#[derive(Default)]
struct AtNode {
    node: usize,
    first: i32,
    input: Vec<i32>,
    activation: Vec<i32>,
    ones: i32,
}

/// A decoded nibble `s`, with all that `learn` needs.
pub struct Decoded {
    pub s: u8,
    prediction: Prediction,
    path: [AtNode; 4],
}

#[derive(Clone)]
pub struct Predictor {
    method: MixingMethod,
    pub buckets: Table<[Slot; 2]>,
    pub experts: Table<Vector>,
    weight: Vec<[[Vector; 16]; 2]>,
    clipped_weight: Vec<[[Vector; 16]; 2]>,
    hint_weight: Vec<[[Vector; 32]; 2]>,
    bias: Vec<[[Vector; 16]; 2]>,
    last: Vec<Vec<Vector>>,
}

impl Predictor {
    pub fn new(method: MixingMethod) -> Self {
        let (n, e) = (method.contexts.len(), method.experts.len());
        Self {
            method,
            buckets: Table::new([Slot::default(); 2]),
            experts: Table::new([4096; 16]),
            weight: vec![[[[32000 / (n as i16 + 1); 16]; 16]; 2]; n],
            clipped_weight: vec![[[[0; 16]; 16]; 2]; n],
            hint_weight: vec![[[[2048; 16]; 32]; 2]; method.match_orders.len()],
            bias: vec![[[[0; 16]; 16]; 2]; 32],
            last: vec![vec![[16384 / (e as i16 + 1); 16]; e + 1]; 17],
        }
    }

    /// Predicts and decodes a nibble: half 0 if there is no `high` yet, and else half 1.
    pub fn nibble(
        &self,
        lane: &Lane,
        high: Option<u8>,
        decoder: &mut RangeDecoder,
        known: Option<u8>,
    ) -> Result<Decoded, Failure> {
        let prediction = self.predict(lane, high);
        // The latest node asked about at each depth.
        let mut found: [AtNode; 4] = Default::default();
        let mut ones = |depth: usize, node: usize| {
            if found[depth].node != node {
                found[depth] = self.predict_at(&prediction, node);
            }
            found[depth].ones
        };
        let s = decoder.symbol(known, 16, |s| start(s as u8, &mut ones), 15)?;
        // A known nibble has had no search to fill in its path.
        for (depth, node) in path(s).into_iter().enumerate() {
            ones(depth, node);
        }
        Ok(Decoded { s, prediction, path: found })
    }

    fn predict(&self, lane: &Lane, high: Option<u8>) -> Prediction {
        let half = usize::from(high.is_some());
        let visits = lane.hashes.iter().map(|&hash| self.visit(hash)).collect();
        let mut hints = Vec::new();
        for m in &lane.matches {
            hints.push(match high {
                None => Hint { state: m.state, nibble: m.expected >> 4 },
                Some(high) if m.expected >> 4 == high => Hint { state: m.state, nibble: m.expected & 15 },
                Some(_) => Hint { state: 0, nibble: m.expected & 15 },
            });
        }
        let x = usize::from(if hints[0].state != 0 { hints[0].nibble } else { high.unwrap_or(0) });
        let mut start = Vec::new();
        if self.layered() {
            for (e, &expert) in self.method.experts.iter().enumerate() {
                start.push((e * 512 + choice(expert, lane, high, &hints) * 2 + half) * 32);
            }
        }
        Prediction { half, visits, hints, x, start, stage: high.map_or(0, |high| usize::from(high) + 1) }
    }

    fn layered(&self) -> bool {
        self.experts.length() > 1
    }

    fn visit(&self, hash: u64) -> Visit {
        let (bucket, tag) = ((hash >> 26) as usize, (hash >> 52) as u16);
        let slots = &self.buckets[bucket];
        let slot = match (slots[0].tag == tag, slots[1].tag == tag) {
            (true, false) => 0,
            (false, true) => 1,
            _ => usize::from(slots[1].record < slots[0].record),
        };
        let taken = if slots[slot].tag == tag { slots[slot] } else { Slot { tag, ..Slot::default() } };
        Visit { bucket, slot, taken }
    }

    fn predict_at(&self, prediction: &Prediction, node: usize) -> AtNode {
        let &Prediction { half, ref visits, ref hints, x, ref start, stage } = prediction;
        let at = |vector: &Vector| i32::from(vector[node]);

        // The contexts, then the matches, then the bias.
        let mut terms = Vec::with_capacity(visits.len() + hints.len() + 1);
        for (context, Visit { taken, .. }) in visits.iter().enumerate() {
            let counter = at(&taken.counters);
            let mut term = mul(counter, at(&self.weight[context][half][taken.record]));
            if self.method.inputs == Inputs::Clipped {
                term = sat(term + mul(clip(counter), at(&self.clipped_weight[context][half][taken.record])));
            }
            terms.push(term);
        }
        if self.method.inputs != Inputs::Least {
            for (m, hint) in hints.iter().enumerate() {
                terms.push(mul(hinted(hint, node), at(&self.hint_weight[m][half][hint.state])));
            }
        }
        let bias = at(&self.bias[hints[0].state][half][x]);
        let (contexts, matches) = terms.split_at(visits.len());
        let first = matches.iter().chain(contexts).fold(bias, |sum, term| sat(sum + term));
        terms.push(bias);
        if !self.layered() {
            return AtNode { node, first, ones: squash(first), ..AtNode::default() };
        }

        let input: Vec<i32> = terms.into_iter().map(|term| sat(8 * term)).collect();
        let mut activation = Vec::with_capacity(start.len() + 1);
        for start in start {
            activation.push(sum(input.len(), |j| mul(input[j], at(&self.experts[start + j]))));
        }
        activation.push(first);
        let logit = sum(activation.len(), |e| mul(sat(2 * activation[e]), at(&self.last[stage][e])));
        AtNode { node, first, input, activation, ones: squash(logit) }
    }

    pub fn learn(&mut self, decoded: &Decoded, rate: i32) {
        for at in &decoded.path {
            self.train_at(&decoded.prediction, at, sign(decoded.s, at.node), rate);
        }
        for visit in &decoded.prediction.visits {
            self.buckets[visit.bucket][visit.slot] = written_back(visit.taken, decoded);
        }
    }

    /// Steps 1 and 2 of "Learn", at one node.
    fn train_at(&mut self, prediction: &Prediction, at: &AtNode, sign: i32, rate: i32) {
        let &Prediction { half, ref visits, ref hints, x, ref start, stage } = prediction;
        let node = at.node;
        let train = |w: &mut Vector, input, step| w[node] = sat(i32::from(w[node]) + mul(input, step)) as i16;

        if self.layered() {
            for (e, &activation) in at.activation.iter().enumerate() {
                train(&mut self.last[stage][e], sat(2 * activation), mul(error(sign, at.ones), 150));
            }
            for (start, &activation) in start.iter().zip(&at.activation) {
                let step = mul(error(sign, squash(activation)), rate + 1700);
                for (j, &input) in at.input.iter().enumerate() {
                    train(&mut self.experts[start + j], input, step);
                }
            }
        }

        let step = mul(error(sign, squash(at.first)), rate);
        for (context, Visit { taken, .. }) in visits.iter().enumerate() {
            let counter = i32::from(taken.counters[node]);
            train(&mut self.weight[context][half][taken.record], counter, step);
            if self.method.inputs == Inputs::Clipped {
                train(&mut self.clipped_weight[context][half][taken.record], clip(counter), step);
            }
        }
        if self.method.inputs != Inputs::Least {
            for (m, hint) in hints.iter().enumerate() {
                train(&mut self.hint_weight[m][half][hint.state], hinted(hint, node), step);
            }
        }
        train(&mut self.bias[hints[0].state][half][x], 2048, step);
    }
}

/// Step 3 of "Learn": what a visit writes back to its slot.
fn written_back(mut slot: Slot, decoded: &Decoded) -> Slot {
    let mut any_negative = false;
    for &AtNode { node, ones, .. } in &decoded.path {
        let sign = sign(decoded.s, node);
        let counter = i32::from(slot.counters[node]);
        let count = counter & 15;
        let lean = (counter - count) * sign;
        let more = lean
            + ((PULL[count as usize].max(lean) - lean) >> 2)
            + mul(STEP[count as usize], (error(sign, ones).abs() >> 1) + 2304);
        slot.counters[node] = ((more.min(24000) >> 4 << 4) * sign + (count + 1).min(15)) as i16;
        any_negative |= lean < 0;
    }
    slot.record = match slot.record {
        0 => 1,
        record => ((record & 8) | ((2 * record) & 15)) + usize::from(any_negative),
    };
    slot
}

fn choice(expert: Expert, lane: &Lane, high: Option<u8>, hints: &[Hint]) -> usize {
    let [c1, c2, c3, ..] = lane.c;
    match expert {
        Expert::HighNibble => high.unwrap_or(0).into(),
        Expert::LastByte => high.map_or(c1, |high| (c1 & 0xF0) + high).into(),
        Expert::Matches => {
            let agree = hints[0].state != 0 && hints[0].nibble == hints[1].nibble;
            3 * hints[0].state + if hints[1].state == 0 { 0 } else { 1 + usize::from(agree) }
        }
        Expert::Column => match lane.row {
            0 => 128 + lane.column.min(127) as usize,
            1..=128 => (lane.here % lane.row) as usize,
            _ => (lane.here % 4) as usize,
        },
        Expert::Classes => ((c1 >> 5) + 8 * (c2 >> 5) + 64 * (c3 >> 6)).into(),
    }
}

/// `starts[s]`, from `ones` by depth and node.
fn start(s: u8, ones: &mut impl FnMut(usize, usize) -> i32) -> u64 {
    let mut below = 0;
    // Under the last one bit of `s`, `below` stays 0.
    for (depth, node) in path(s).into_iter().enumerate().rev().skip(s.trailing_zeros() as usize) {
        let zero = (65535 - 2 * ones(depth, node)) as u64;
        below =
            if sign(s, node) == 1 { ((below * (65535 - zero)) >> 16) + zero } else { (below * zero) >> 16 };
    }
    ((below * 32752) >> 16) + u64::from(s)
}

fn path(s: u8) -> [usize; 4] {
    let s = usize::from(s);
    [8, (s & 8) + 1, (s & 8) + 2 + (s >> 2 & 1), (s & 8) + 4 + (s >> 1 & 3)]
}

fn sign(s: u8, node: usize) -> i32 {
    match path(s).iter().position(|&on_path| on_path == node) {
        Some(depth) if s >> (3 - depth) & 1 == 1 => 1,
        Some(_) => -1,
        None => 0,
    }
}

fn hinted(hint: &Hint, node: usize) -> i32 {
    if hint.state == 0 { 0 } else { 8192 * sign(hint.nibble, node) }
}

fn error(sign: i32, p: i32) -> i32 {
    (if sign == 1 { 32767 } else { 0 }) - p
}

fn squash(x: i32) -> i32 {
    let t = |i: i32| (65536 / (1 + (1 << i)) + 1) / 2;
    let a = x.abs().min(16383);
    let i = a >> 10;
    let u = t(i) - (((t(i) - t(i + 1)) * (a % 1024) * 64) >> 16);
    if x > 0 { 32767 - u } else { u }
}

/// The sum of `count` terms in rising order, with `sat` after each addition.
fn sum(count: usize, term: impl Fn(usize) -> i32) -> i32 {
    (0..count).fold(0, |sum, i| sat(sum + term(i)))
}

fn sat(x: i32) -> i32 {
    x.clamp(-32768, 32767)
}

fn clip(x: i32) -> i32 {
    x.clamp(-3000, 3000)
}

fn mul(a: i32, b: i32) -> i32 {
    if (a, b) == (-32768, -32768) { -32768 } else { (a * b + 16384) >> 15 }
}
