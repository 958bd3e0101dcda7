//! `cargo xtask reproduce`: the papers' tables and figures, with the published figures beside ours.

mod gauss_newton;
mod journal;
mod low_rank;
mod quadratic_spectra;
mod quadratic_tables;
mod regularized;

use anyhow::Result;
use journal::Journal;
use std::path::PathBuf;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Name {
    /// Table 1 of Toh, Tütüncü and Todd
    Kronecker,
    /// Table 4 of Toh
    General,
    /// Table 1 and the figures of Toh
    GeneralSpectra,
    /// Tables 1 to 4 and the performance profile of Dehghani, Goffin and Orban; needs --data
    Regularized,
    /// The figures and spectra of Greif and Overton, and the cost of their preconditioner
    LowRank,
    /// Tables 4.1 to 4.25 of Doan, Kruk and Wolkowicz; those on SDPLIB need --data
    GaussNewton,
}

#[derive(clap::Args)]
pub struct Options {
    name: Name,
    /// Orders of the matrices [default: the paper's smaller ones]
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
    /// Small sizes and few instances
    #[arg(long)]
    quick: bool,
    /// The seed of the generators
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The folder for figures, and for the finished rows from which a run resumes
    #[arg(long, default_value = "target/reproduce")]
    out: PathBuf,
    /// Compute every row again
    #[arg(long)]
    fresh: bool,
}

impl Options {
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

pub fn run(options: &Options) -> Result<()> {
    anyhow::ensure!(options.sizes.iter().all(|&size| size >= 6), "sizes must be at least 6");
    let journal = &mut Journal::open(&options.out, options.seed, options.fresh)?;
    match options.name {
        Name::Kronecker => quadratic_tables::print(&quadratic_tables::KRONECKER, options, journal),
        Name::General => quadratic_tables::print(&quadratic_tables::GENERAL, options, journal),
        Name::GeneralSpectra => quadratic_spectra::print(options),
        Name::Regularized => regularized::print(options, journal),
        Name::GaussNewton => gauss_newton::print(options, journal),
        Name::LowRank => low_rank::print(options, journal),
    }
}
