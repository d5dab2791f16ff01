//! The options of a run, and its calls back into Python.

use std::path::PathBuf;

use dualwave::{C64, Error, Event, Grid, Options, Result, Snapshot};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{grid_parts, snapshot_parts};
use crate::threads::{Line, supervised};

/// Read from the attributes of `dualwave._options.Options`.
#[derive(FromPyObject)]
pub struct Request<'py> {
    out: Option<PathBuf>,
    resume: bool,
    force: bool,
    threads: Option<usize>,
    memory: Option<u64>,
    regularizer: Option<Bound<'py, PyAny>>,
    misfit: Option<Bound<'py, PyAny>>,
    wants_fields: bool,
    started: Bound<'py, PyAny>,
    iterated: Bound<'py, PyAny>,
    noted: Bound<'py, PyAny>,
    regularize: Bound<'py, PyAny>,
    compare: Bound<'py, PyAny>,
}

/// An [`Event`], or the arguments of a user's function, that can go to another thread.
enum News {
    Started(String, f64),
    Iterated(String, Grid, Vec<f64>, Vec<Snapshot>),
    Note(String),
    Regularize(Vec<f64>, Grid, String),
    Compare([Vec<C64>; 2], [usize; 3]),
}

enum Reply {
    Heard,
    Model(Vec<f64>),
    Misfit(f64, Vec<C64>),
}

impl Request<'_> {
    pub fn run<T: Send + 'static>(self, work: impl FnOnce(&Options) -> Result<T> + Send + 'static) -> PyResult<T> {
        let Self { resume, force, threads, memory, wants_fields, .. } = self;
        let (out, has_regularizer, has_misfit) = (self.out.clone(), self.regularizer.is_some(), self.misfit.is_some());
        let on_its_thread = move |line: &Line<News, Reply>| {
            let observer = |event: Event| drop(news_of(event, wants_fields).map(|news| line.tell(news)));
            // Python gives no reply once it has raised an exception.
            let regularizer =
                |values: Vec<f64>, grid: Grid, name: &str| match line.tell(News::Regularize(values, grid, name.into()))
                {
                    Some(Reply::Model(values)) => Ok(values),
                    _ => Err(Error::Interrupted),
                };
            let misfit = |modelled: &[C64], observed: &[C64], shape| match line
                .tell(News::Compare([modelled.into(), observed.into()], shape))
            {
                Some(Reply::Misfit(value, derivative)) => Ok((value, derivative)),
                _ => Err(Error::Interrupted),
            };
            let mut options = Options::default();
            (options.folder, options.resume, options.force) = (out, resume, force);
            (options.threads, options.memory) = (threads, memory);
            options.observer = Some(&observer);
            options.stop = Some(&line.stop);
            options.regularizer = has_regularizer.then_some(&regularizer);
            options.misfit = has_misfit.then_some(&misfit);
            work(&options)
        };
        supervised(self.started.py(), |news| self.hear(news), on_its_thread)
    }

    fn hear(&self, news: News) -> PyResult<Reply> {
        let (py, heard) = (self.started.py(), |_| Reply::Heard);
        match news {
            News::Started(label, done) => self.started.call1((label, done)).map(heard),
            News::Iterated(row, grid, velocity, fields) => {
                let fields: Vec<_> = fields.into_iter().map(|snapshot| snapshot_parts(py, snapshot)).collect();
                self.iterated.call1((row, grid.shape(), velocity.into_pyarray(py), fields)).map(heard)
            }
            News::Note(note) => self.noted.call1((note,)).map(heard),
            News::Regularize(values, grid, name) => {
                let found = self.regularize.call1((values.into_pyarray(py), grid_parts(grid), name))?;
                Ok(Reply::Model(found.extract::<PyReadonlyArray1<f64>>()?.as_slice()?.to_vec()))
            }
            News::Compare(data, shape) => {
                let [modelled, observed] = data.map(|values| values.into_pyarray(py));
                let (value, derivative): (f64, PyReadonlyArray1<C64>) =
                    self.compare.call1((modelled, observed, shape))?.extract()?;
                Ok(Reply::Misfit(value, derivative.as_slice()?.to_vec()))
            }
        }
    }
}

fn news_of(event: Event, wants_fields: bool) -> Option<News> {
    match event {
        Event::Started { label, done, .. } => Some(News::Started(label.into(), done)),
        Event::Iterated { iteration, grid, velocity, fields, .. } => {
            let fields = fields.iter().filter(|_| wants_fields).map(|snapshot| snapshot.on(&grid)).collect();
            Some(News::Iterated(json!(iteration).to_string(), grid, velocity.to_vec(), fields))
        }
        Event::Note(note) => Some(News::Note(note.into())),
        _ => None,
    }
}
