//! `cargo xtask reproduce`: the papers' tables and figures, with the published figures beside ours.

mod gauss_newton;
mod journal;
mod low_rank;
mod margin;
mod phi;
mod quadratic_spectra;
mod quadratic_tables;
mod record;
mod regularized;
mod sheet;

use crate::plot::{self, Panel, Series};
use anyhow::{Result, ensure};
use journal::Journal;
use sheet::Sheet;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Name {
    /// Each of the others
    All,
    /// Table 1 of Toh, Tütüncü and Todd
    Kronecker,
    /// Table 4 of Toh
    General,
    /// Table 1 and the figures of Toh
    GeneralSpectra,
    /// Tables 1 to 4 and the performance profile of Dehghani, Goffin and Orban; those need --data
    Regularized,
    /// The figures and spectra of Greif and Overton, and the cost of their preconditioner
    LowRank,
    /// Tables 4.1 to 4.25 of Doan, Kruk and Wolkowicz; those on SDPLIB need --data
    GaussNewton,
}

#[derive(clap::Args)]
pub struct Options {
    name: Name,
    /// Orders of the matrices [default: the paper's]
    #[arg(long, value_delimiter = ',')]
    sizes: Vec<usize>,
    /// Problem classes, such as E1,E2, or SDPLIB problems [default: all]
    #[arg(long, value_delimiter = ',')]
    classes: Vec<String>,
    /// Algorithms, such as A2,default, or experiments, such as sparse,theta [default: all that are affordable]
    #[arg(long, value_delimiter = ',')]
    variants: Vec<String>,
    /// The folder of SDPLIB's .dat-s files
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Random instances of each class [default: 5]
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..))]
    instances: Option<u64>,
    /// Only the rows that take a moment
    #[arg(long)]
    quick: bool,
    /// Fail if the rows differ from those in docs/papers by more than rounding explains
    #[arg(long, conflicts_with = "record")]
    compare: bool,
    /// In place of the rows that miss a margin for this cause, run the experiment that isolates it
    #[arg(long, value_name = "CAUSE", conflicts_with_all = ["record", "compare"])]
    explain: Option<String>,
    /// The seed of the generators
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The folder for figures, and for the finished rows from which a run resumes
    #[arg(long, default_value = "target/reproduce")]
    out: PathBuf,
    /// Put the rows into docs/papers, in place of those with the same names, and redraw its figures
    #[arg(long)]
    record: bool,
    /// Compute every row again
    #[arg(long)]
    fresh: bool,
}

impl Options {
    fn seeds(&self) -> std::ops::Range<u64> {
        self.seed..self.seed + self.instances.unwrap_or(5)
    }

    fn sizes(&self, quick: &[usize], default: &[usize]) -> Vec<usize> {
        [&self.sizes[..], if self.quick { quick } else { default }]
            .into_iter()
            .find(|sizes| !sizes.is_empty())
            .unwrap_or(&[])
            .to_vec()
    }
}

/// Whether `name` is among those asked for, or none were.
fn selected(asked: &[String], name: &str) -> bool {
    asked.is_empty() || asked.iter().any(|asked| asked.eq_ignore_ascii_case(name))
}

/// Our figures in one column against the published ones, by variant.
fn comparison(sheet: &Sheet, column: &str) -> Option<Panel> {
    let mut variants: Vec<&String> = sheet.rows.iter().map(|row| &row.key[2]).collect();
    variants.sort();
    variants.dedup();
    let of_variant = |variant: &String| {
        let pairs = sheet.pairs(column, |row| row.key[2] == *variant);
        Series {
            name: variant.clone(),
            points: pairs.into_iter().map(|(x, y)| (x.log10(), (y / x).log10())).collect(),
        }
    };
    let series: Vec<Series> =
        variants.into_iter().map(of_variant).filter(|series| !series.points.is_empty()).collect();
    let axes = ["log₁₀ published", "log₁₀ (ours / published)"];
    (!series.is_empty()).then(|| Panel { title: column.into(), axes, series, joined: false })
}

fn draw(name: Name, sheet: &Sheet, options: &Options, folder: &Path) -> Result<()> {
    let columns = match name {
        Name::LowRank => return low_rank::figures(options, folder),
        Name::GeneralSpectra => return quadratic_spectra::figures(options),
        Name::GaussNewton => &["iterations", "zx"][..],
        Name::Regularized => &["iterations"],
        _ => &["iterations", "steps"],
    };
    let mut panels: Vec<Panel> =
        columns.iter().filter_map(|column| comparison(sheet, column)).collect();
    if name == Name::Regularized {
        panels.extend(regularized::profile(sheet));
    }
    if panels.is_empty() {
        Ok(())
    } else {
        plot::draw(&folder.join(sheet.name).with_extension("svg"), &panels)
    }
}

/// Returns what is wrong with the rows.
fn reproduce(name: Name, options: &Options, journal: &mut Journal) -> Result<Vec<String>> {
    use quadratic_tables::{GENERAL, KRONECKER};
    type Fill = fn(&mut Sheet, &Options, &mut Journal) -> Result<()>;
    let (title, columns, fill): (_, _, Fill) = match name {
        Name::All => {
            let others =
                <Name as clap::ValueEnum>::value_variants().iter().filter(|&&other| other != name);
            let faults = others.map(|&other| reproduce(other, options, journal));
            return Ok(faults.collect::<Result<Vec<_>>>()?.concat());
        }
        Name::GeneralSpectra => {
            ("general-spectra", quadratic_spectra::COLUMNS, quadratic_spectra::fill)
        }
        Name::Kronecker => ("kronecker", quadratic_tables::COLUMNS, |sheet, options, journal| {
            quadratic_tables::fill(&KRONECKER, sheet, options, journal)
        }),
        Name::General => ("general", quadratic_tables::COLUMNS, |sheet, options, journal| {
            quadratic_tables::fill(&GENERAL, sheet, options, journal)
        }),
        Name::Regularized => ("regularized", regularized::COLUMNS, regularized::fill),
        Name::GaussNewton => ("gauss-newton", gauss_newton::COLUMNS, gauss_newton::fill),
        Name::LowRank => ("low-rank", low_rank::COLUMNS, low_rank::fill),
    };
    println!("\n### {title}");
    let commit = if options.record { record::commit()? } else { String::new() };
    let mut sheet = Sheet::new(title, columns, &commit, options.explain.clone())?;
    fill(&mut sheet, options, journal)?;
    println!();
    if let Some(cause) = &options.explain {
        ensure!(
            !sheet.rows.is_empty(),
            "no row of {title} that was asked for has the cause {cause}"
        );
        let fault = |row| format!("{row}: no experiment on {cause} is inside the margins");
        return Ok(sheet.unshown().into_iter().map(fault).collect());
    }
    let unexplained = sheet.rows.iter().filter(|row| sheet.is_unexplained(row));
    let mut faults: Vec<String> = unexplained
        .map(|row| {
            format!(
                "{} misses a margin by more than xtask/data/causes.csv explains",
                row.key.join(", ")
            )
        })
        .collect();
    if options.compare {
        let recorded = sheet.recorded(&record::folder());
        faults.extend(record::differences(columns, &sheet.rows, &recorded));
    }
    let folder = if options.record { record::folder() } else { options.out.clone() };
    if options.record {
        sheet.merge(&folder);
    }
    sheet.write(&folder)?;
    draw(name, &sheet, options, &folder)?;
    Ok(faults)
}

pub fn run(options: &Options) -> Result<()> {
    ensure!(options.sizes.iter().all(|&size| size >= 6), "sizes must be at least 6");
    let journal = &mut Journal::open(&options.out, options.seed, options.fresh)?;
    let faults = reproduce(options.name, options, journal)?;
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}
