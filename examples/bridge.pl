% The shortest schedule for building a five-segment bridge (Benhamou and Older, section 5.5). The data are from
% Van Hentenryck, Constraint Satisfaction in Logic Programming, 1989.
%
%     bnrlog examples/bridge.pl -g main

main :-
    schedule(Jobs, Orders, End),
    minimize(enumerate(Orders), End),
    format("The shortest schedule takes ~d days.~n", [End]),
    Sooner is End-1,
    (   schedule(_, Others, Finish), Finish =< Sooner, enumerate(Others)
    ->  true
    ;   format("Proved: no order of the tasks ends by day ~d.~n~n", [Sooner])
    ),
    pairs_values(Jobs, Times),
    once(( term_variables(Times, Starts), enumerate(Starts) )),
    chart(Jobs, End).

% task(Name, Days, Resource, Predecessors). The bridge has six supports and five spans.
task(start, 0, none, []).
task(dig(S), Days, excavator, [start]) :- nth1(S, [4,2,2,2,2,5], Days).
task(piles(S), Days, pile_driver, [dig(S)]) :- member(S-Days, [3-20, 4-13]).
task(erect_huts, 10, none, [start]).
task(formwork(S), Days, carpenters, [Ground]) :- nth1(S, [8,4,4,4,4,10], Days), ground_work(S, Ground).
task(pour(S), 1, mixer, [formwork(S)]) :- support(S).
task(cure(S), 1, none, [pour(S)]) :- support(S).
task(masonry(S), Days, bricklayers, [cure(S)]) :- nth1(S, [16,8,8,8,8,20], Days).
task(unload, 2, crane, [start]).
task(span(S), 12, crane, [unload, masonry(S), masonry(T)]) :- between(1, 5, S), T is S+1.
task(remove_huts, 10, none, []).
task(fill(1), 15, caterpillar, [span(1)]).
task(fill(6), 10, caterpillar, [span(5)]).
task(piles_paid, 0, none, [piles(3), piles(4)]).
task(masonry_paid, 0, none, Walls) :- findall(masonry(S), support(S), Walls).
task(finish, 0, none, [span(2), span(3), span(4), fill(1), fill(6), remove_huts, piles_paid, masonry_paid]).

support(S) :- between(1, 6, S).

ground_work(S, Task) :- ( memberchk(S, [3,4]) -> Task = piles(S) ; Task = dig(S) ).

% rule(Comparison), on the times start(Task) and end(Task).
rule(start(Task) >= end(Earlier)) :- task(Task, _, _, Predecessors), member(Earlier, Predecessors).
rule(start(unload) == start(start) + 30).
rule(start(formwork(S)) =< end(Ground) + 3) :- support(S), ground_work(S, Ground).
rule(end(pour(S)) =< end(formwork(S)) + 4) :- support(S).
rule(start(formwork(S)) >= start(erect_huts) + 6) :- support(S).
rule(start(remove_huts) >= end(masonry(S)) - 2) :- support(S).

% Jobs pairs each task with job(Start, Days, Resource). Each of Orders says which of two rivals goes first.
schedule(Jobs, Orders, End) :-
    findall(Task-job(_, Days, Resource), task(Task, Days, Resource, _), Jobs),
    term_variables(Jobs, Starts),
    Starts : integer(0, 200),
    findall(Rule, rule(Rule), Rules),
    maplist(obey(Jobs), Rules),
    findall(A-B, rivals(A, B), Rivals),
    maplist(take_turns(Jobs), Rivals, Orders),
    memberchk(finish-job(End, _, _), Jobs).

rivals(A, B) :-
    member(Resource, [crane, bricklayers, carpenters, excavator, pile_driver, mixer, caterpillar]),
    task(A, _, Resource, _),
    task(B, _, Resource, _),
    A @< B.

obey(Jobs, Rule) :- with_times(Jobs, Rule, Constraint), {Constraint}.

with_times(Jobs, start(Task), Start) :- !, memberchk(Task-job(Start, _, _), Jobs).
with_times(Jobs, end(Task), Start + Days) :- !, memberchk(Task-job(Start, Days, _), Jobs).
with_times(Jobs, Term, Timed) :-
    Term =.. [Operator|Parts],
    maplist(with_times(Jobs), Parts, Times),
    Timed =.. [Operator|Times].

take_turns(Jobs, A-B, AFirst) :-
    memberchk(A-job(StartA, DaysA, _), Jobs),
    memberchk(B-job(StartB, DaysB, _), Jobs),
    AFirst == (StartA + DaysA =< StartB),
    (AFirst xor (StartB + DaysB =< StartA)) == 1.

% One column is one day.
chart(Jobs, End) :-
    write(day),
    forall(( between(0, End, Day), Day mod 10 =:= 0 ), ( Column is 14+Day, format("~*|~w", [Column, Day]) )),
    nl,
    forall(( member(Task-job(Start, Days, _), Jobs), Days > 0 ),
           format("~w~14|~*c~*c~n", [Task, Start, 0'., Days, 0'#])).
