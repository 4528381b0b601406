//! Every kind of panel, on awkward data and on much data.

use ndarray::Array2;
use nncandelinc_figures::{Axis, Cell, Figure, HeatMap, Page, Panel, Series, Table, Tone, Violins};

const MARKUP: &str = "<b>&\"x\"\u{0}";

fn every_panel(values: &[f64], axis: fn(&'static str) -> Axis, name: &'static str) -> Figure {
    let xs = || (1..=values.len()).map(|i| i as f64);
    let ys = || values.iter().copied();
    let series = Series::new(name, xs(), ys());
    let rows = values.len().isqrt();
    let square = Array2::from_shape_fn((rows, rows), |(i, j)| values[i * rows + j]);
    let map = HeatMap::new(square).numbers().colour_bar(name);
    let banded = series.clone().band(ys().map(|y| y / 2.0), ys());
    Figure::new(name).note(name).panels([
        Panel::lines(axis(name), axis(name), [banded]).rule(0.5, name).title(name),
        Panel::lines(axis(name), axis(name), [Series::new("", ys(), ys().rev()).points()]),
        Panel::bars(axis(name), axis(name), [series]),
        Panel::violins(
            axis(name).names([name]),
            axis(name),
            [Violins::new(name, [ys().collect()])],
        ),
        Panel::paired(axis(name), axis(name), ys().zip(ys().rev())),
        Panel::heat_map(axis(name), axis(name), map),
    ])
}

fn pixels(figure: &Figure) -> (Vec<u8>, usize) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(figure.png())).read_info().unwrap();
    let mut rgb = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut rgb).unwrap().width;
    (rgb, width as usize)
}

/// The corners of each element of this kind and colour.
fn corners(svg: &str, element: &str, colour: &str) -> Vec<Vec<(i32, i32)>> {
    let corner =
        |pair: &str| pair.split_once(',').map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()));
    let lines = svg.lines().filter(|line| line.starts_with(element) && line.contains(colour));
    let lists = lines.map(|line| line.split_once("points=\"").unwrap().1);
    lists.map(|list| list.split(' ').filter_map(corner).collect()).collect()
}

#[test]
fn awkward_data_stay_on_the_page() {
    let cases: [&[f64]; 9] = [
        &[],
        &[0.0; 4],
        &[3.0],
        &[1.0, 1.0 + 1e-15, 1.0, 1.0],
        &[0.0, 1e-16, 0.1, -2.0],
        &[f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::NAN],
        &[f64::NAN, 1.0, f64::NAN, 2.0],
        &[f64::MAX, f64::MIN, 1e300, -1e300, 5e-324],
        &[5e-324, 1e-323, 1e-320, 0.0],
    ];
    for values in cases {
        for axis in [Axis::linear, Axis::log] {
            let figure = every_panel(values, axis, "name").panel_size(50.0, 40.0);
            let svg = figure.svg();
            let text = svg.lines().filter(|line| !line.starts_with("<image")).collect::<String>();
            assert!(!text.contains("NaN") && !text.contains("inf"), "{values:?}");
            let (rgb, width) = pixels(&figure);
            let (right, bottom) = (2 * width as i32, (2 * rgb.len() / 3 / width) as i32);
            for (x, y) in corners(&svg, "<poly", "#").concat() {
                assert!(0 < x && x < right && 0 < y && y < bottom, "{values:?}");
            }
        }
    }
}

#[test]
fn a_hundred_thousand_points_make_a_small_file() {
    let values: Vec<_> = (0..100_000).map(|i| (f64::from(i).powi(2).sin() * 4.0).exp()).collect();
    let figure = every_panel(&values, Axis::log, "name");
    assert!(figure.svg().len() < 600_000, "{}", figure.svg().len());
    assert!(figure.png().len() < 1_000_000);
}

#[test]
fn a_violin_ends_at_its_data_on_a_logarithmic_axis() {
    let violins = Violins::new("", [[&[1e-6, 1e-2][..], &[1e-5; 8]].concat()]);
    let y = Axis::log("").range(1e-8, 1.0);
    let svg = Figure::new("").panel(Panel::violins(Axis::hidden(""), y, [violins])).svg();
    let extent = |corners: &[(i32, i32)]| {
        let ys = || corners.iter().map(|corner| f64::from(corner.1));
        (ys().fold(f64::MAX, f64::min), ys().fold(0.0, f64::max))
    };
    let frame = corners(&svg, "<polyline", "#1A1A1A").into_iter().map(|line| extent(&line));
    let (top, bottom) = frame.max_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0))).unwrap();
    let power = |y: f64| -8.0 * (y - top) / (bottom - top);
    let body = &corners(&svg, "<polyline", "#0072B2")[0];
    let (high, low) = extent(body);
    assert!((power(high) + 2.0).abs() < 0.01 && (power(low) + 6.0).abs() < 0.01);
    let widest = body.iter().max_by_key(|corner| corner.0).unwrap();
    assert!((power(f64::from(widest.1)) + 5.0).abs() < 0.1);
}

#[test]
fn a_heat_map_rises_only_along_a_range() {
    let first_colour = |y: Axis| {
        let map = HeatMap::new(ndarray::array![[0.0], [1.0]]);
        let (rgb, width) =
            pixels(&Figure::new("").panel(Panel::heat_map(Axis::hidden(""), y, map)));
        let mut column = rgb.as_chunks::<3>().0.iter().skip(width / 2).step_by(width);
        *column.find(|pixel| [[0x44, 0x01, 0x54], [0xfd, 0xe7, 0x25]].contains(pixel)).unwrap()
    };
    assert_eq!(first_colour(Axis::linear("")), [0x44, 0x01, 0x54]);
    assert_eq!(first_colour(Axis::linear("").range(250.0, 450.0)), [0xfd, 0xe7, 0x25]);
}

#[test]
fn text_stays_text() {
    let figure = every_panel(&[1.0, 2.0], Axis::linear, MARKUP);
    let mut table = Table::new([MARKUP]);
    table.row([Cell::toned(MARKUP, Tone::Bad)]);
    let mut page = Page::new(MARKUP);
    page.heading(MARKUP).paragraph(MARKUP).warning(MARKUP).code(MARKUP).table(&table);
    page.finding(&MARKUP.into(), MARKUP, [(MARKUP, MARKUP)]).figure(&figure, MARKUP);
    for document in [figure.svg(), page.html()] {
        assert!(document.contains("&lt;b&gt;&amp;&quot;x&quot;"));
        assert!(!document.contains("<b>") && !document.contains('\0'));
    }
}

#[test]
fn tables_align_numbers_to_the_right() {
    let mut table = Table::new(["name", "error"]);
    table.row(["a|b", "0.5"]).row(["joint", "1e-12"]).row(["short"]);
    assert_eq!(table.to_string(), "name   error\na|b      0.5\njoint  1e-12\nshort\n");
    assert!(table.markdown().starts_with("| name | error |\n| --- | ---: |\n| a\\|b | 0.5 |\n"));
}
