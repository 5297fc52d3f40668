//! Reads a two-column table of radius and brightness, as people and spreadsheets save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::DesignError;

pub(super) const MAX_BYTES: usize = 1 << 20;
pub(super) const MAX_ROWS: usize = 20_000;

/// A line's number, from 1, with its radius and brightness.
type Row = (usize, (f64, f64));

/// In order of trust: a semicolon or a tab is never part of a number, as a comma can be.
const SEPARATORS: [u8; 5] = [b';', b'\t', b'|', b',', b' '];

fn refuse<T>(line: impl Into<Option<usize>>, problem: impl Into<String>) -> Result<T, DesignError> {
    Err(DesignError::Table {
        line: line.into(),
        problem: problem.into(),
    })
}

pub(super) fn parse(bytes: &[u8]) -> Result<Vec<Row>, DesignError> {
    if bytes.len() > MAX_BYTES {
        return refuse(None, "a profile table has at most 1 MiB; use fewer rows");
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return refuse(
            None,
            "this is a workbook, not a text table; save the sheet as CSV",
        );
    }
    let text = decode(bytes)
        .replace("\r\n", "\n")
        .replace(['\u{feff}', '\u{200b}', '\u{1a}'], "");
    let lines: Vec<(usize, &str)> = (1..)
        .zip(text.split(['\n', '\r']))
        .filter(|(_, line)| !is_comment(line))
        .collect();

    let mut splitter = Splitter::detect(&lines);
    let mut header = None;
    let mut marks = DecimalMarks::default();
    let mut rows = Vec::new();
    // Above the data, a line with a number in it is a title if more words follow it. If the data
    // follows, it was a damaged first row.
    let mut doubt = None;
    for (line, text) in lines {
        let cells = splitter.cells(text);
        if cells.is_empty() {
            continue;
        }
        let point = pick(&cells, header, splitter.separator).and_then(|[radius, brightness]| {
            let point = (plain_number(radius)?, plain_number(brightness)?);
            marks.note(line, radius);
            marks.note(line, brightness);
            Ok(point)
        });
        match point {
            Ok(point) => rows.push((line, point)),
            Err(problem) if !rows.is_empty() => {
                doubt.get_or_insert((line, problem));
                break;
            }
            Err(problem) => {
                let has = |test: fn(&str) -> bool| cells.iter().any(|cell| test(cell));
                if has(names_the_radius) || !has(|cell| number(cell).is_some()) {
                    header = Header::read(&cells).or(header);
                    doubt = None;
                } else {
                    doubt.get_or_insert((line, problem));
                }
            }
        }
    }
    if let Some((line, problem)) = doubt {
        return refuse(line, problem);
    }
    marks.check()?;
    Ok(rows)
}

/// The space tells a comment from a spreadsheet's `#REF!`.
fn is_comment(line: &str) -> bool {
    matches!(line.split_whitespace().next(), None | Some("#"))
}

/// Where a header puts the two columns.
#[derive(Clone, Copy)]
struct Header {
    radius: usize,
    brightness: usize,
    columns: usize,
}

impl Header {
    fn read(cells: &[String]) -> Option<Self> {
        let radius = cells.iter().position(|cell| names_the_radius(cell))?;
        let others = (0..cells.len()).filter(|&at| at != radius && !cells[at].is_empty());
        let mut others: Vec<usize> = others.collect();
        if others.len() > 1 {
            others.retain(|&at| starts_with_word(&cells[at], &["brightness", "intensity"]));
        }
        let [brightness] = others[..] else {
            return None;
        };
        Some(Self {
            radius,
            brightness,
            columns: cells.len(),
        })
    }
}

/// The cells of a row that hold the radius and the brightness.
fn pick(cells: &[String], header: Option<Header>, separator: u8) -> Result<[&str; 2], String> {
    // A heading may hold spaces, which would shift the columns after it.
    let fits = |header: &Header| match separator {
        b' ' => cells.len() == header.columns,
        _ => cells.len() <= header.columns,
    };
    let filled = || {
        cells
            .iter()
            .map(String::as_str)
            .filter(|cell| !cell.is_empty())
    };
    let picked: Vec<&str> = match header.filter(fits) {
        Some(header) => [header.radius, header.brightness]
            .iter()
            .filter_map(|&at| {
                cells
                    .get(at)
                    .map(String::as_str)
                    .filter(|cell| !cell.is_empty())
            })
            .collect(),
        None if filled().skip(2).any(|cell| number(cell).is_some()) => {
            let remedy = match separator {
                b',' => "with decimal commas, put semicolons between the columns",
                _ => "remove the others, or head two columns `radius` and `brightness`",
            };
            return Err(format!(
                "there are more values than a radius and a brightness; {remedy}"
            ));
        }
        None => filled().take(2).collect(),
    };
    picked
        .try_into()
        .map_err(|_| "a row needs both a radius and a brightness".into())
}

/// The points of a profile, with rising radii, or what makes them impossible.
pub(super) fn check(mut rows: Vec<Row>) -> Result<Vec<(f64, f64)>, DesignError> {
    if rows.len() > MAX_ROWS {
        return refuse(
            None,
            format!("a profile has at most {MAX_ROWS} rows; use fewer"),
        );
    }
    for &(line, (radius, brightness)) in &rows {
        if !(radius.is_finite() && brightness.is_finite()) {
            return refuse(
                line,
                "a value is not a finite number; correct or remove the row",
            );
        }
        if radius < 0.0 {
            return refuse(
                line,
                format!("the radius {radius} is negative; start from the centre"),
            );
        }
    }
    rows.dedup_by_key(|row| row.1);
    if rows.is_sorted_by(|a, b| a.1.0 > b.1.0) {
        rows.reverse();
    }
    let [.., _, (last_line, (support, _))] = rows[..] else {
        return refuse(
            None,
            "a profile needs at least two rows of radius and brightness",
        );
    };
    for pair in rows.windows(2) {
        let (before, (line, (radius, _))) = (pair[0].1.0, pair[1]);
        if radius == before {
            let remedy = "give the step some width, or remove a row";
            return refuse(
                line,
                format!("the radius {radius} has two brightnesses; {remedy}"),
            );
        }
        if radius < before {
            let remedy = "the radius is the first column, and must rise";
            return refuse(
                line,
                format!("the radius {radius} comes after {before}; {remedy}"),
            );
        }
    }
    if !(1e-4..=1e6).contains(&support) {
        return refuse(
            last_line,
            "the last radius must be from 0.0001 to a million; rescale it",
        );
    }

    let peak = rows.iter().fold(0.0, |peak, row| row.1.1.max(peak));
    if !(1e-9..=1e9).contains(&peak) {
        return refuse(
            None,
            format!("the peak brightness is {peak:?}; it must be 1e-9 to 1e9"),
        );
    }
    if let Some((line, (_, brightness))) = rows.iter().find(|row| row.1.1 < -peak) {
        return refuse(
            *line,
            format!("the brightness {brightness:?} outweighs the peak; check it"),
        );
    }
    Ok(rows.into_iter().map(|row| row.1).collect())
}

/// Numbers are ASCII in every code page, so a wrong guess can only garble a title.
fn decode(bytes: &[u8]) -> String {
    let unmarked = match bytes {
        [0, 1..=255, ..] => UTF_16BE,
        [1..=255, 0, ..] => UTF_16LE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let encoding = Encoding::for_bom(bytes).map_or(unmarked, |(marked, _)| marked);
    encoding.decode_with_bom_removal(bytes).0.into_owned()
}

/// Splits one line at a time, so that a stray quote in a title cannot swallow the rows below it.
struct Splitter {
    separator: u8,
    reader: csv::Reader<std::io::Cursor<Vec<u8>>>,
}

impl Splitter {
    fn new(separator: u8) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder
            .delimiter(separator)
            .has_headers(false)
            .flexible(true);
        Self {
            separator,
            reader: builder.from_reader(std::io::Cursor::default()),
        }
    }

    /// The separator that cuts out the most numbers, and leaves the fewest digits elsewhere.
    fn detect(lines: &[(usize, &str)]) -> Self {
        let score = |separator: &u8| -> i32 {
            let mut splitter = Self::new(*separator);
            let cells = lines
                .iter()
                .rev()
                .take(200)
                .flat_map(|line| splitter.cells(line.1));
            let is_damaged = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
            cells
                .map(|cell| number(&cell).map_or(-i32::from(is_damaged(&cell)), |_| 1))
                .sum()
        };
        // Of equal scores, `max_by_key` keeps the last.
        Self::new(
            SEPARATORS
                .into_iter()
                .rev()
                .max_by_key(score)
                .unwrap_or(b','),
        )
    }

    /// The cells of a line, up to the last that holds anything.
    fn cells(&mut self, line: &str) -> Vec<String> {
        *self.reader.get_mut().get_mut() = line.into();
        let mut record = csv::StringRecord::new();
        // Neither call can fail: the text is in memory, and is UTF-8 split at ASCII.
        let _ = self
            .reader
            .seek_raw(std::io::SeekFrom::Start(0), csv::Position::new());
        let _ = self.reader.read_record(&mut record);
        let mut cells: Vec<String> = record
            .iter()
            .map(|cell| cell.trim().trim_matches(['"', '\'']).trim().to_owned())
            .filter(|cell| self.separator != b' ' || !cell.is_empty())
            .collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    }
}

fn number(cell: &str) -> Option<f64> {
    let (digits, divisor) = match cell.strip_suffix('%') {
        Some(digits) => (digits.trim_end(), 100.0),
        None => (cell, 1.0),
    };
    // A space that does not break can only be grouping thousands.
    let digits = digits.replace(['\u{a0}', '\u{202f}'], "");
    let value: f64 = digits
        .replace(',', ".")
        .replace('\u{2212}', "-")
        .parse()
        .ok()?;
    Some(value / divisor)
}

fn plain_number(cell: &str) -> Result<f64, String> {
    number(cell).ok_or_else(|| {
        let shown: String = cell.chars().take(40).collect();
        let remedy = match number(&cell.replace([',', '.'], "")) {
            Some(_) => "save it with no thousands separator",
            None => "correct or remove the row",
        };
        format!("{shown:?} is not a plain number; {remedy}")
    })
}

fn names_the_radius(heading: &str) -> bool {
    starts_with_word(heading, &["r", "radius", "radii", "distance"])
}

fn starts_with_word(heading: &str, words: &[&str]) -> bool {
    let first = heading
        .split(|c: char| !c.is_alphabetic())
        .next()
        .unwrap_or_default();
    words.iter().any(|word| word.eq_ignore_ascii_case(first))
}

/// Watches for `1,234` and `1.234`, which can each mean a thousand.
#[derive(Default)]
struct DecimalMarks {
    /// For the point and the comma: the first cell in which it may group thousands.
    doubtful: [Option<(usize, String)>; 2],
    /// For each: whether some cell shows it to be a decimal mark.
    proven: [bool; 2],
    /// Whether some whole number has two or three digits, as it would in a table of thousands.
    has_tens: bool,
}

impl DecimalMarks {
    fn note(&mut self, line: usize, cell: &str) {
        let Some((whole, fraction)) = cell.split_once(['.', ',']) else {
            self.has_tens |= (2..=3).contains(&cell.len());
            return;
        };
        let mark = usize::from(cell.contains(','));
        let whole = whole.trim_start_matches(['-', '+']);
        let may_group = (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && fraction.len() == 3
            && fraction.bytes().all(|byte| byte.is_ascii_digit());
        if may_group {
            self.doubtful[mark].get_or_insert_with(|| (line, cell.into()));
        } else {
            self.proven[mark] = true;
        }
    }

    fn check(&self) -> Result<(), DesignError> {
        for (mark, doubtful) in self.doubtful.iter().enumerate() {
            let is_suspect = mark == 1 || self.proven[1] || self.has_tens;
            if let Some((line, cell)) = doubtful
                .as_ref()
                .filter(|_| is_suspect && !self.proven[mark])
            {
                let remedy =
                    "save it with no thousands separator, or with another number of decimals";
                return refuse(
                    *line,
                    format!("{cell:?} may be a fraction or thousands; {remedy}"),
                );
            }
        }
        Ok(())
    }
}
