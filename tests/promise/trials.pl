% Seeded trials of the guarantees, as docs/testing.md describes them:
%
%     bnrlog tests/promise/trials.pl -g 'trials(1, 1000000)'

:- module(trials, [trials/2, trials/3]).

:- use_module(run).
:- use_module(scripts).
:- use_module(shrink).
:- use_module(variants).

:- dynamic(tally/3).

%!  trials(+First, +Count) is semidet.
%!  trials(+First, +Count, +Options) is semidet.
%   Runs Count trials from the seed First, prints their breaches and counts, and fails if there was a breach.
%   docs/testing.md lists the options.
trials(First, Count) :- trials(First, Count, []).

trials(First, Count, Options) :-
    must_be(nonneg, First),
    must_be(positive_integer, Count),
    retractall(tally(_, _, _)),
    Last is First+Count-1,
    forall(between(First, Last, Seed), trial(Seed, Options)),
    report(First, Last),
    \+ tally(breach, _, _).

trial(Seed, Options) :-
    ( Seed mod 50000 =:= 0 -> format("% at seed ~d~n", [Seed]), flush_output ; true ),
    set_random(seed(Seed)),
    once(random_script(Script)),
    ( maybe(0.25) -> random_variant(Script, Variant, Scale) ; Variant = none ),
    attempt(Seed, Script, Options, Outcome, Notes),
    (   Outcome == passed, Variant \== none
    ->  attempt(Seed, Variant, Options, Second, VariantNotes),
        count(variant, run),
        (   Second == passed, disagreement(Notes, VariantNotes, Scale, Text)
        ->  conclude(breach(disagreement, Text), Seed, [Script,Variant], Options)
        ;   conclude(Second, Seed, [Variant], Options)
        )
    ;   conclude(Outcome, Seed, [Script], Options)
    ).

attempt(Seed, Script, Options, Outcome, Notes) :-
    ( option(echo(true), Options) -> format("seed ~d:~n", [Seed]), print_script(Script) ; true ),
    time_limit(Options, Seconds),
    run_script(Script, Seconds, Outcome, Notes),
    forall(member(did(Operation, Result), Notes), count(Operation, Result)).

time_limit(Options, Seconds) :- option(time_limit(Seconds), Options, 0.03).

count(Group, Key) :-
    ( retract(tally(Group, Key, Before)) -> After is Before+1 ; After = 1 ),
    assertz(tally(Group, Key, After)).

conclude(passed, _, _, _) :- count(passed, trials).
conclude(skipped(Why), Seed, Scripts, Options) :-
    count(skipped, Why),
    (   option(skips(true), Options) -> format("seed ~d, skipped: ~w~n", [Seed, Why]), maplist(print_script, Scripts)
    ;   true
    ).
conclude(breach(Kind, Text), Seed, Scripts, Options) :-
    count(breach, Kind),
    option(show(Most), Options, 3),
    (   tally(breach, Kind, N), N > Most -> true
    ;   Scripts = [Script]
    ->  time_limit(Options, Seconds),
        shrink(Script, breach(Kind, Text), Seconds, Smallest, Breach),
        print_breach(Seed, Breach, [Smallest])
    ;   print_breach(Seed, breach(Kind, Text), Scripts)
    ).

print_breach(Seed, breach(Kind, Text), Scripts) :-
    format("seed ~d, ~w: ~s~n", [Seed, Kind, Text]),
    maplist(print_script, Scripts).

print_script(Script) :- script_text(Script, Text), format("    ~s~n", [Text]), flush_output.

report(First, Last) :-
    Outcomes = [passed,skipped,breach],
    findall(Group, ( tally(Group, _, _), \+ memberchk(Group, Outcomes) ), Groups),
    sort(Groups, Operations),
    format("~nOperations~n"),
    maplist(print_group, Operations),
    format("~nTrials with seeds ~d to ~d~n", [First, Last]),
    maplist(print_group, Outcomes).

print_group(Group) :-
    findall(Key-N, tally(Group, Key, N), Pairs),
    keysort(Pairs, Sorted),
    aggregate_all(sum(N), member(_-N, Pairs), Total),
    format("  ~w~t~18|~t~d~27|", [Group, Total]),
    ( Group == passed -> true ; forall(member(Key-N, Sorted), format("  ~w ~d", [Key, N])) ),
    nl.
