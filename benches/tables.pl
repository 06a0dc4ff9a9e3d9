% The tables of Benhamou, McAllester and Van Hentenryck, section 7. Each is run with the example that has its model.

% Runs the goal to its last answer under a consistency. Nodes are the boxes of the search tree.
measure(Consistency, Goal, run(Answers, Nodes, Operations, Milliseconds)) :-
    set_prolog_flag(consistency, Consistency),
    reset_solver_counters,
    statistics(cputime, Start),
    aggregate_all(count, Goal, Answers),
    statistics(cputime, End),
    solver_counter(splits, Splits),
    solver_counter(operations, Operations),
    Nodes is 2*Splits + 1,
    Milliseconds is 1000 * (End - Start).

heading(Title) :-
    format("~n~s~n~w~t~12|~w~t~26|~t~w~9+~t~w~10+~t~w~14+~t~w~10+~n",
           [Title, size, consistency, answers, nodes, operations, ms]).

row(Size, Consistency, Goal) :-
    measure(Consistency, Goal, run(Answers, Nodes, Operations, Milliseconds)),
    format("~w~t~12|~w~t~26|~t~d~9+~t~D~10+~t~D~14+~t~1f~10+~n",
           [Size, Consistency, Answers, Nodes, Operations, Milliseconds]).

broyden_tables :-
    forall(member(Bound, [1, 100000000]),
           (   format(string(Title), "Table 1: Broyden banded within ~D, by propagation alone", [Bound]),
               heading(Title),
               forall(member(N, [5,10,20,40,80,160,1600]), row(N, box, broyden(N, Bound, _)))
           )),
    heading("Table 2: Broyden banded within 100,000,000, hull against box"),
    forall(( member(N, [1,2,4,6,8,10,12]), member(Consistency, [hull,box]) ),
           row(N, Consistency, ( broyden(N, 100000000, Xs), solve(Xs, 8) ))).

more_cosnard_table :-
    heading("Table 3: Moré and Cosnard's integral equation"),
    forall(member(N, [4,5,6,7,8]), row(N, box, ( more_cosnard(N, Xs), solve(Xs, 8) ))).

kinematics_table :-
    heading("Kinematics"),
    forall(member(Consistency, [hull,box,relational,auto]),
           row(12, Consistency, ( kinematics(Joints), solve(Joints, 8) ))).
