:- module(why_rewrite, [rewrite_body/3, has_twin/2, twin/2, forget_twins/0]).
:- autoload(false).
/** Twins of the program's clauses, whose goals go through why_trace with their places in the source

A source is source(Module, Place, Names, Spans): Place serves a goal that has no span of its own.
*/

:- dynamic twin/2, twin_module/4.

forget_twins :- retractall(twin(_, _)), retractall(twin_module(_, _, _, _)).

% The program defines Goal with rules, and twin(Goal, Home) runs their twins.
has_twin(Module:Goal, Home) :-
    functor(Goal, Name, Arity),
    (   twin_module(Name, Arity, Module, Known)
    ->  Known = home(Home)
    ;   '$user_rules'(Module:Goal, Home, Clauses)
    ->  functor(Head, Name, Arity),
        retractall(twin(Head, Home)),
        forall(member(Clause, Clauses), add_twin(Clause, Home)),
        ( predicate_property(Home:Head, dynamic) -> true ; assertz(twin_module(Name, Arity, Module, home(Home))) )
    ;   \+ predicate_property(Module:Goal, dynamic),
        assertz(twin_module(Name, Arity, Module, none)),
        fail
    ).

% The text serves only if it still is the clause: the file may have changed, or a hook may have expanded it.
add_twin(stored(Stored, File, Line), Module) :-
    (   Stored \= (_ :- true),
        '$written'(File, Line, Sentences),
        member(written(Standard, Paper, Names, Spans), Sentences),
        member(Clause, [Standard,Paper]),
        Clause =@= Stored
    ->  true
    ;   Clause = Stored, Names = [], Spans = []
    ),
    Clause = (Head :- Body),
    ( File == [] -> Place = place(asserted, 0, "") ; Place = place(File, Line, "") ),
    rewrite_body(Body, source(Module, Place, Names, Spans), Rewritten),
    assertz((twin(Head, Module) :- Rewritten)).

rewrite_body(Goal, source(Module, Place, Names, _), why_trace:run_bound(Place, Own, Module, Goal)) :-
    var(Goal),
    !,
    names_in(Goal, Names, Own).
rewrite_body(Module:Goal, source(_, Place, Names, Spans), Rewritten) :-
    atom(Module), Module \== [],
    !,
    rewrite_body(Goal, source(Module, Place, Names, Spans), Rewritten).
rewrite_body((_ -> _ ; Comparison), Source, Rewritten) :-          % the paper dialect's short cut for numbers
    subsumes_term('$compare'(_, _, _), Comparison),
    !,
    rewrite_body(Comparison, Source, Rewritten).
rewrite_body({Constraints}, Source, Rewritten) :-
    subsumes_term((_,_), Constraints),
    !,
    rewrite_constraints(Constraints, Source, Rewritten).
rewrite_body(Goal, Source, Rewritten) :-
    Source = source(Module, _, _, _),
    \+ is_redefined(Module, Goal),
    control(Goal, Rewritten, Parts),
    !,
    maplist(rewrite_part(Source), Parts).
rewrite_body(Goal, Source, why_trace:Call) :-
    Source = source(Module, _, Names, _),
    why_trace:written_form(Goal, Written),
    place_of(Written, Source, Place),
    names_in(Goal, Names, Own),
    (   \+ is_redefined(Module, Goal),
        Goal =.. [Name,Closure|Arguments],
        memberchk(Name, [call, maplist, foldl, include, exclude, partition, convlist, phrase])
    ->  rewrite_closure(Closure, Source, Place, Own, Traced),
        closure_call(Name, Traced, Arguments, Call)
    ;   Call = run(Place, Own, Module, Goal)
    ).

is_redefined(Module, Goal) :- callable(Goal), '$user_rules'(Module:Goal, _, _).

% A construct, its twin, and its goals with theirs.
control(!, !, []).
control(true, true, []).
control((A,B), (X,Y), [A-X,B-Y]).
control((A;B), (X;Y), [A-X,B-Y]).
control((A->B), (why_trace:tentatively(X)->Y), [A-X,B-Y]).
control((A*->B), (why_trace:tentatively(X)*->Y), [A-X,B-Y]).
control(\+ A, \+ why_trace:tentatively(X), [A-X]).
control(call(A), call(X), [A-X]).
control(once(A), once(X), [A-X]).
control(time(A), call(X), [A-X]).
control(ignore(A), ignore(why_trace:tentatively(X)), [A-X]).
control(forall(A, B), forall(why_trace:tentatively(X), Y), [A-X,B-Y]).
control(catch(A, Ball, B), catch(X, Ball, Y), [A-X,B-Y]).
control(findall(T, A, L), findall(S, ( why_trace:tentatively(X), why_trace:shadow(T, S) ), L), [A-X]).
control(minimize(A, _), once(X), [A-X]).
control(minimize(A, _, _), once(X), [A-X]).
control(maximize(A, _), once(X), [A-X]).
control(maximize(A, _, _), once(X), [A-X]).

rewrite_part(Source, Goal-Rewritten) :- rewrite_body(Goal, Source, Rewritten).

rewrite_constraints(Constraints, Source, Rewritten) :-
    (   subsumes_term((_,_), Constraints)
    ->  Constraints = (First,Rest), Rewritten = (X,Y),
        rewrite_constraints(First, Source, X),
        rewrite_constraints(Rest, Source, Y)
    ;   Source = source(Module, _, Names, _),
        place_of(Constraints, Source, Place),
        names_in(Constraints, Names, Own),
        Rewritten = why_trace:run(Place, Own, Module, {Constraints})
    ).

rewrite_closure(Closure, Source, _, _, Parameters>>Rewritten) :-
    subsumes_term(_>>_, Closure),
    !,
    Closure = (Parameters>>Body),
    rewrite_body(Body, Source, Rewritten).
rewrite_closure(Closure, source(Module, _, _, _), Place, Names, closure(Place, Names, Module:Closure)).

closure_call(phrase, closure(Place, Names, Module:Body), Arguments, run_grammar(Place, Names, Module, Body, List, Rest)) :-
    ( Arguments = [List] -> Rest = [] ; Arguments = [List,Rest] ),
    !.
closure_call(Name, Closure, Arguments, Call) :- Call =.. [Name,Closure|Arguments].

place_of(Term, source(_, Default, _, Spans), Place) :-
    (   member(span(Same, Line, Text), Spans), Same == Term
    ->  Default = place(File, _, _),
        Place = place(File, Line, Text)
    ;   Place = Default
    ).

% Only the names of a goal's own variables go with it, so that it gains no free variable.
names_in(Goal, Names, Own) :-
    term_variables(Goal, Variables),
    include(is_named_among(Variables), Names, Own).

is_named_among(Variables, _=Value) :-
    ( var(Value) -> member(Same, Variables), Same == Value ; is_list(Value) ),
    !.
