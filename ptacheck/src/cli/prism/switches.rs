//! PRISM's switches and what becomes of them. `docs/prism.md` has the same table.

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    /// Our flag.
    Flag(&'static str),
    /// Our flag, with the same value.
    Value(&'static str),
    /// Likewise, for every command that the line becomes.
    Common(&'static str),
    /// Our flag, once for each item of a list with this separator.
    List(&'static str, char),
    /// Our flag with the same value, unless the line simulates.
    Solving(&'static str),
    /// Our flag with the same value, if the line simulates.
    Sampling(&'static str),
    Simulate,
    /// One minus the confidence.
    Risk,
    PtaMethod,
    Strategy,
    Export,
    Path,
    /// It only tunes PRISM's engines or its log.
    Tuning,
    TuningValue,
    /// It would change the result or add one, so it cannot be ignored. The text says what to do.
    Missing(Option<&'static str>),
}

pub(super) struct Switch {
    /// With spaces between them.
    names: &'static str,
    pub meaning: Meaning,
}

const fn switch(names: &'static str, meaning: Meaning) -> Switch {
    Switch { names, meaning }
}

const SWITCHES: [Switch; 28] = [
    switch("-help", Meaning::Flag("--help")),
    switch("-version", Meaning::Flag("--version")),
    switch("-exact", Meaning::Flag("--exact")),
    switch("-test -testall", Meaning::Flag("--test")),
    switch("-const", Meaning::Common("--const")),
    switch("-timeout", Meaning::Common("--timeout")),
    switch("-prop -property", Meaning::List("--select", ',')),
    switch("-pf -pctl -csl", Meaning::List("--property", ';')),
    switch("-epsilon -e", Meaning::Solving("--precision")),
    switch("-ptamethod", Meaning::PtaMethod),
    switch("-exportresults", Meaning::Value("--export-results")),
    switch("-exportstrat", Meaning::Strategy),
    switch(
        "-exportmodel -exporttrans -exportstates -exportlabels -exportprism -exportprismconst",
        Meaning::Export,
    ),
    switch("-sim", Meaning::Simulate),
    switch("-simsamples", Meaning::Sampling("--runs")),
    switch("-simwidth -simapprox", Meaning::Sampling("--precision")),
    switch("-simpathlen", Meaning::Sampling("--max-steps")),
    switch("-simconf", Meaning::Risk),
    switch("-simpath", Meaning::Path),
    switch(
        "-mtbdd -m -sparse -s -hybrid -h -explicit -ex -power -pow -pwr -jacobi -jac -gaussseidel -gs -bgaussseidel -bgs \
         -pgaussseidel -pgs -bpgaussseidel -bpgs -jor -sor -bsor -psor -bpsor -valiter -politer -modpoliter -intervaliter \
         -ii -topological -linprog -lp -relative -rel -absolute -abs -nopre -noprob0 -noprob1 -noprerel -nofair -fixdl \
         -nossdetect -pathviaautomata -nodasimplify -pmaxquotient -nocompact -ddsanity -simmanual -verbose -v \
         -extraddinfo -extrareachinfo -noexportheaders",
        Meaning::Tuning,
    ),
    switch(
        "-maxiters -omega -heuristic -transientmethod -sccmethod -aroptions -javamaxmem -javastack -javaparams \
         -cuddmaxmem -cuddepsilon -sbl -sbmax -gsl -sorl -gsmax -sormax -ddextrastatevars -ddextraactionvars -ltl2datool \
         -ltl2dasyntax -simmethod -simvar -simmaxrwd -exportmodelprecision \
         -fauepsilon -faudelta -fauarraythreshold -fauintervals -fauinitival",
        Meaning::TuningValue,
    ),
    switch(
        "-steadystate -ss -exportsteadystate",
        Meaning::Missing(Some("ask for the states that matter, as in `S=? [ x=1 ]`")),
    ),
    switch(
        "-transient -tr -exporttransient",
        Meaning::Missing(Some("ask for the states that matter, as in `P=? [ F[T,T] x=1 ]`")),
    ),
    switch("-exportvector", Meaning::Missing(Some("`filter(printall, ...)` lists the value of each state"))),
    switch("-exportadv -exportadvmdp", Meaning::Missing(Some("`-exportstrat` writes an optimal scheduler"))),
    switch(
        "-exportrewards -exportstaterewards -exporttransrewards",
        Meaning::Missing(Some("`-exportmodel NAME.all` writes the rewards with the transitions")),
    ),
    switch("-symm", Meaning::Missing(Some("symmetry is found automatically; leave the switch out"))),
    switch(
        "-fair -nofixdl -noprobchecks -sumroundoff -zerorewardcheck -nobuild -dtmc -ctmc -mdp -dir -settings -mainlog \
         -param -paramprecision -paramsplit -parambisim -paramfunction -paramelimorder -paramrandompoints \
         -paramsubsumeregions -paramdagmaxerror -paretoepsilon -importmodel -importtrans -importstates -importlabels \
         -importinitdist -importpepa -importresults -exportpareto -exportdot -exporttransdot -exporttransdotstates \
         -exportsccs -exportbsccs -exportmecs -exportmatlab -exportrows",
        Meaning::Missing(None),
    ),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    SWITCHES.iter().flat_map(|switch| switch.names.split(' '))
}

/// Options may follow the name, as in `-intervaliter:upper=10`.
pub(super) fn find(word: &str) -> Option<&'static Switch> {
    let name = word.split(':').next()?;
    SWITCHES.iter().find(|switch| switch.names.split(' ').any(|known| known == name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_each_switch_that_is_accepted() {
        let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/prism.md")).unwrap();
        let words = Vec::from_iter(page.split(|it: char| it != '-' && !it.is_ascii_alphanumeric()));
        for name in names().filter(|name| !matches!(find(name).unwrap().meaning, Meaning::Missing(None))) {
            assert!(words.contains(&name), "{name}");
        }
    }
}
