//! Text of each syntax that auto cuts into records, for its tests inside the library too.

use super::Rng;

/// A way to write events down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Syntax {
    Table,
    Json,
    Xml,
    Sql,
    AccessLog,
    /// Messages of many kinds, with stack traces between them.
    Log,
}

/// Each city lies in one country, and has its own meter.
const CITIES: [[&str; 2]; 7] = [
    ["Oslo", "NO"],
    ["Lima", "PE"],
    ["Cusco", "PE"],
    ["Accra", "GH"],
    ["Kyoto", "JP"],
    ["Perth", "AU"],
    ["Quito", "EC"],
];

/// Fields that suit each coding of a column.
struct Event {
    id: usize,
    time: String,
    city: usize,
    /// It follows from the city.
    meter: usize,
    price: String,
    start: usize,
    /// It is close to the start.
    end: usize,
    user: String,
    note: String,
}

fn word(rng: &mut Rng) -> String {
    (0..3 + rng.below(5)).map(|_| char::from(b'a' + rng.below(26) as u8)).collect()
}

fn events(seed: u64) -> impl Iterator<Item = Event> {
    let mut rng = Rng(seed);
    let users: Vec<_> = (0..40).map(|_| word(&mut rng)).collect();
    let mut meters = CITIES.map(|_| rng.below(1 << 24));
    let mut second = 0;
    (1000..).map(move |id| {
        let city = rng.below(CITIES.len());
        let start = rng.below(1 << 16);
        second += rng.below(4);
        meters[city] += 5 * rng.below(4);
        let [day, hour, minute] = [1 + second / 86_400 % 28, second / 3600 % 24, second / 60 % 60];
        let price = (rng.below(3000) as f64 - 200.0) / 100.0;
        Event {
            id,
            time: format!("2024-03-{day:02}T{hour:02}:{minute:02}:{:02}Z", second % 60),
            city,
            meter: meters[city],
            price: if rng.below(25) == 0 { "NA".into() } else { price.to_string() },
            start,
            end: start + rng.below(4),
            user: users[rng.below(users.len())].clone(),
            note: if rng.below(12) == 0 { word(&mut rng) } else { String::new() },
        }
    })
}

impl Syntax {
    pub const ALL: [Syntax; 6] =
        [Syntax::Table, Syntax::Json, Syntax::Xml, Syntax::Sql, Syntax::AccessLog, Syntax::Log];

    /// So many bytes of records, of which the last is cut.
    pub fn text(self, length: usize, seed: u64) -> Vec<u8> {
        events(seed).flat_map(|event| self.record(event).into_bytes()).take(length).collect()
    }

    fn record(self, event: Event) -> String {
        let Event { id, time, city, meter, price, start, end, user, note } = event;
        let [city, country] = CITIES[city];
        match self {
            Syntax::Table => {
                let note = if note.len() == 7 { format!("\"{note},\n{user}\"") } else { note };
                format!("{id},{time},{city},{country},{meter},{price},{start},{end},{user},{note}\n")
            }
            Syntax::Json => {
                let note = if note.is_empty() { note } else { format!(r#","note":"{note}""#) };
                let place = format!(r#"{{"city":"{city}","country":"{country}","meter":{meter}}}"#);
                let head = format!(r#""id":{id},"time":"{time}","place":{place},"paid":{}"#, start % 8 > 0);
                format!(
                    "{{{head},\"price\":\"{price}\",\"range\":[{start},{end}],\"user\":\"{user}\"{note}}}\n"
                )
            }
            Syntax::Xml => format!(
                "<sale id=\"{id}\" at=\"{time}\">\n  <city>{city}</city>\n  <meter>{meter}</meter>\n  \
                 <price>{price}</price>\n  <range from=\"{start}\" to=\"{end}\"/>\n</sale>\n"
            ),
            Syntax::Sql => format!(
                "INSERT INTO sales VALUES ({id},'{time}','{city}','{country}',{meter},{price},{start},{end},'{note}');\n"
            ),
            Syntax::AccessLog => {
                let status = if note.is_empty() { 200 } else { 404 };
                let host = meter >> 17;
                format!("10.0.{host}.7 - {user} [{time}] \"GET /{country}/{city} HTTP/1.1\" {status} {id}\n")
            }
            Syntax::Log => match start % 32 {
                0 => format!("{time} ERROR job {id} failed\n\tat Queue.take(Queue.java:71)\n\tat Main.run\n"),
                1..8 => {
                    let step = ('a'..='t').nth(start / 32 % 20).unwrap_or_default();
                    format!("{time} DEBUG stage {step}{step} of job {id} is done\n")
                }
                8..16 => format!("{time} WARN job {id} waits for {price} seconds\n"),
                _ => format!("{time} INFO job {id} read from {start} to {end}\n"),
            },
        }
    }
}

/// Text in which about one byte in `rarity` is dropped, doubled, or changed to one that a grammar heeds.
pub fn damaged(text: &[u8], rarity: usize, seed: u64) -> Vec<u8> {
    const MARKS: &[u8] = b"\"'\\,;:.-0 \t\r\n<>(){}[]\0\xff";
    let mut rng = Rng(seed);
    let mut bytes = Vec::new();
    for &byte in text {
        match rng.below(4 * rarity) {
            0 => {}
            1 => bytes.extend([byte; 2]),
            2 | 3 => bytes.push(MARKS[rng.below(MARKS.len())]),
            _ => bytes.push(byte),
        }
    }
    bytes
}
