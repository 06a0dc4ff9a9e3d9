% Dynamic predicates against a list that models them, and tabling against a naive closure.

:- dynamic fact/3, seen/1, insect/1, rule/1, edge/2.
:- dynamic link/2 as incremental.

value(Value) :-
    random_between(0, 12, N),
    random_member(Value, [N, N, N, N, f(N), [N], g(a, h(N)), "text", 1.5, a, _]).

random_fact(fact(A, B, C)) :- value(A), value(B), value(C).

pattern(fact(A, B, C)) :- maplist([X]>>( maybe -> value(X) ; true ), [A, B, C]).

step(Model0, Model) :-
    random_member(Action, [assertz, assertz, assertz, asserta, retract, call, call, clause]),
    step(Action, Model0, Model).

step(assertz, Model0, Model) :- random_fact(Fact), assertz(Fact), append(Model0, [Fact], Model).
step(asserta, Model, [Fact|Model]) :- random_fact(Fact), asserta(Fact).
step(retract, Model0, Model) :-
    pattern(Pattern),
    (   select(Fact, Model0, Model), \+ Fact \= Pattern
    ->  once(retract(Pattern))
    ;   \+ retract(Pattern), Model = Model0
    ).
step(call, Model, Model) :- pattern(Pattern), has_answers(Pattern, Pattern, Model).
step(clause, Model, Model) :- pattern(Pattern), has_answers(clause(Pattern, true), Pattern, Model).

has_answers(Goal, Pattern, Model) :-
    findall(Pattern, Goal, Found),
    findall(Pattern, member(Pattern, Model), Expected),
    Found =@= Expected.

steps(0, Model, Model) :- !.
steps(N, Model0, Model) :- once(step(Model0, Model1)), M is N-1, steps(M, Model1, Model).

% Enough use, with no change, to have a small predicate compiled.
warm(Goal) :- forall(between(1, 20000, _), ignore(Goal)).

:- table left/2, right/2, double/2, even/2, odd/2, distance(_, _, min), reaches/2, wins/1, repeated/1.
:- table ping/1, pong/1.

left(X, Y) :- left(X, Z), edge(Z, Y).
left(X, Y) :- edge(X, Y).
right(X, Y) :- edge(X, Z), right(Z, Y).
right(X, Y) :- edge(X, Y).
double(X, Y) :- double(X, Z), double(Z, Y).
double(X, Y) :- edge(X, Y).
odd(X, Y) :- edge(X, Z), even(Z, Y).
odd(X, Y) :- edge(X, Y).
even(X, Y) :- odd(X, Z), edge(Z, Y).
either(X, Y) :- odd(X, Y) ; even(X, Y).
distance(X, Y, 1) :- edge(X, Y).
distance(X, Y, D) :- edge(X, Z), distance(Z, Y, E), D is E+1.
reaches(X, Y) :- link(X, Y) ; reaches(X, Z), link(Z, Y).
wins(X) :- member(X-Y, [a-b, b-c, p-q, q-p]), tnot(wins(Y)).
ping(N) :- N = 0 ; pong(M), M < 30000, N is M+1.
pong(N) :- ping(M), N is M+1.
repeated(List) :- length(List, 500), maplist(=(f(x)), List).
repeated(List) :- findall(f(x), between(1, 500, _), List).

random_graph(Seed) :-
    set_random(seed(Seed)),
    retractall(edge(_, _)),
    abolish_all_tables,
    forall(between(1, 11, _), ( random_between(1, 8, X), random_between(1, 8, Y), assertz(edge(X, Y)) )).

% Node-Distance for each node that can be reached, breadth first.
layers(Front, Distance, Seen, Pairs) :-
    (   setof(Y, X^( member(X, Front), edge(X, Y), \+ memberchk(Y, Seen) ), New)
    ->  findall(Y-Distance, member(Y, New), Pairs, Later),
        append(New, Seen, Known),
        Next is Distance+1,
        layers(New, Next, Known, Later)
    ;   Pairs = []
    ).

tables_are_right(From) :-
    layers([From], 1, [], Layers),
    sort(Layers, Distances),
    pairs_keys(Distances, Nodes),
    forall(member(Path, [left, right, double]), ( findall(Y, call(Path, From, Y), Ys), msort(Ys, Nodes) )),
    aggregate_all(set(Y), either(From, Y), Nodes),
    aggregate_all(set(Y-D), distance(From, Y, D), Distances).

:- begin_tests(database).

test(random_changes, forall(between(1, 6, Seed))) :-
    set_random(seed(Seed)),
    retractall(user:fact(_, _, _)),
    steps(100, [], Small),
    warm(fact(a, a, a)),
    warm(clause(fact(a, a, a), _)),
    forall(between(1, 100, _), ( step(call, Small, _), step(clause, Small, _) )),
    steps(700, Small, _).
test(logical_update_view, Text == antbee) :-
    assertz(user:insect(ant)),
    assertz(user:insect(bee)),
    with_output_to(atom(Text), \+ ( retract(user:insect(X)), write(X), retract(user:insect(bee)), fail )).
test(compiled_code_sees_changes, Before-After == [1, 2]-[2, 3, 3]) :-
    assertz(user:(rule(X) :- X = 1)),
    assertz(user:rule(2)),
    warm(rule(_)),
    findall(Y, ( rule(Y), assertz(user:rule(3)) ), Before),
    once(retract(user:(rule(Z) :- Z = 1))),
    findall(Y, rule(Y), After).
test(large_set, Counts == [1, 2, 0, 0]) :-
    forall(between(1, 1000, N), assertz(user:seen(N))),
    seen(5),
    assertz(user:seen(2)),
    retract(user:seen(3)),
    findall(Count, ( member(N, [1, 2, 3, a]), aggregate_all(count, seen(N), Count) ), Counts).
test(cyclic_clause, error(representation_error(_))) :- X = f(X), assertz(user:seen(X)).

test(random_graphs, forall(between(1, 60, Seed))) :- random_graph(Seed), forall(between(1, 8, X), tables_are_right(X)).
test(a_round_for_each_answer, Count == 15001) :- aggregate_all(count, ping(_), Count).
test(incremental, Before-After == [b]-[b, c]) :-
    assertz(user:link(a, b)),
    findall(Y, reaches(a, Y), Before),
    assertz(user:link(b, c)),
    findall(Y, reaches(a, Y), After).
test(stratified_negation) :- wins(b), \+ wins(a).
test(unstratified_negation, error(permission_error(negate, incomplete_table, _))) :- wins(p).
test(sharing_makes_no_new_answer, Count == 1) :- aggregate_all(count, repeated(_), Count).

:- end_tests(database).
