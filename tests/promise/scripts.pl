% A script is script(Variables, Steps): a model, and a sequence of public operations on it. The steps are:
%
%   state(Statement)       posts, binds, unifies or leaves a goal waiting
%   given(Statement)       the same, but the oracle relies on it, so shrinking keeps it
%   consistency(Level)     sets the flag
%   copy(How)              goes on with a copy of the variables
%   undone(Steps)          runs steps and backtracks over them
%   query(Query)           runs a search. The steps after it run in its first answers.

:- module(scripts, [random_script/1, step_goal/5, script_text/2, variable_names/1, sense/2]).

:- use_module(exact).
:- use_module(models).

random_script(script(Variables, Steps)) :-
    random_world(World, Variables, Declarations),
    weighted([1-0, 4-1, 4-2, 2-3], Count),
    length(Statements, Count),
    maplist(random_step(World), Statements),
    maplist(given, Declarations, Givens),
    append(Givens, Statements, Ordered),
    ( maybe(0.6) -> Model = Ordered ; random_permutation(Ordered, Model) ),
    random_query(World, Premises, Drawn),
    enclose(Drawn, Model, Outside, Query),
    foldl(interleave(World), Outside, Opening, []),
    ( Outside == Model, maybe(0.1) -> sequel(World, Aside), Detour = [undone(Aside)] ; Detour = [] ),
    ( maybe(0.15) -> sequel(World, Sequel) ; Sequel = [] ),
    weighted([27-[], 1-[consistency(hull)], 1-[consistency(box)], 1-[consistency(relational)]], Flags),
    append([Flags, Opening, Detour, Premises, [query(Query)], Sequel], Steps).

given(Statement, given(Statement)).

random_step(World, state(Statement)) :- random_statement(World, Statement).

interleave(World, Step, [Step|Steps], Rest) :-
    (   maybe(0.05) -> random_member(How, [copy_term,residual_goals]), Steps = [copy(How)|Rest]
    ;   maybe(0.03) -> random_step(World, Other), Steps = [undone([Other])|Rest]
    ;   Steps = Rest
    ).

sequel(World, Steps) :-
    random_step(World, Step),
    random_member(Before, [[], [Step], [Step], [copy(copy_term)], [copy(residual_goals)]]),
    random_query(World, Premises, Query),
    append([Before, Premises, [query(Query)]], Steps).

% Moves the end of a model into the goal of minimize/3, whose best answer must then bring it back.
enclose(minimize(Name, Choices, Search, Objective, Cost), Model, Outside,
        minimize(Name, Steps, Search, Objective, Cost)) :-
    maybe(0.4),
    !,
    length(Model, Length), Kept is random(Length),
    length(Outside, Kept),
    append(Outside, Inside, Model),
    ( maybe -> append(Inside, Choices, Steps) ; append(Choices, Inside, Steps) ).
enclose(Query, Model, Model, Query).

random_query(World, Premises, Query) :-
    % Most listings of a wide domain would be too long to check.
    (   wide(World) -> weighted([3-probe, 1-findall, 1-solve, 3-minimize, 4-global], Kind)
    ;   weighted([3-probe, 1-findall, 3-search, 7-solve, 5-minimize, 4-global, 2-pave], Kind)
    ),
    unknowns(World, All),
    random_permutation(All, Shuffled),
    ( Shuffled = [_,Second|Rest], maybe(0.3) -> Xs = [Second|Rest] ; Xs = Shuffled ),
    query(Kind, World, Xs, Statements, Query),
    maplist(given, Statements, Premises).

query(probe, _, _, [], probe).
query(findall, _, _, [], findall).
query(search, _, Xs, [], search(Name, Xs)) :- weighted([4-enumerate, 2-firstfail, 1-absolve], Name).
query(solve, _, Xs, [], solve(Xs, Options)) :- weighted([12-[], 1-[precision(1)]], Options).
query(pave, _, Xs, [], pave(Xs, Width)) :- random_member(Width, [0.5,1,2]).
query(minimize, World, Xs, Premises, minimize(Name, Choices, Search, Objective, Cost)) :-
    random_member(Name, [minimize,maximize]),
    ( maybe(0.2) -> random_choice(World, Choice), Choices = [state(Choice)] ; Choices = [] ),
    random_member(Search, [true, enumerate(Xs), enumerate(Xs), solve(Xs)]),
    directed_objective(World, Name, Objective, Premises),
    random_member(Cost, [variable,expression]).
query(global, World, _, Premises, global(Name, Objective, Result)) :-
    random_member(Name, [global_minimum,global_maximum,global_minimize,global_maximize]),
    directed_objective(World, Name, Objective, Premises),
    World = world(_, _, Point), Objective = objective(Expression, _),
    exact_value(Expression, Point, Value),
    ( integer(Value), abs(Value) < 10^15 -> Number is float(Value) ; Number = Value ),
    weighted([8-fresh, 2-tied, 1-number(Number)], Result).

directed_objective(World, Name, objective(Expression, Floor), Premises) :-
    random_objective(World, objective(Least, Floor), Premises),
    ( sense(Name, 1) -> Expression = Least ; Expression = -Least ).

%!  sense(?Name, ?Sign) is semidet.
%   The optimizer Name seeks the least value of Sign times its objective. A floor is a bound on that product.
sense(minimize, 1).
sense(maximize, -1).
sense(global_minimum, 1).
sense(global_maximum, -1).
sense(global_minimize, 1).
sense(global_maximize, -1).

%!  step_goal(+Step, +Variables, -Goal, -Next, -Outputs) is det.
%   Goal is Step on the Prolog variables in the list Variables, and Next is the list that later steps use. Outputs names
%   its results. Running and printing both come here, so what is printed is what ran.
step_goal(state(Statement), Vs, Goal, Vs, []) :- instance(Vs, Statement, Goal).
step_goal(given(Statement), Vs, Goal, Vs, []) :- instance(Vs, Statement, Goal).
step_goal(consistency(Level), Vs, set_prolog_flag(consistency, Level), Vs, []).
step_goal(copy(How), Vs, Goal, Copies, []) :-
    same_length(Vs, Copies),
    (   How == copy_term -> Goal = copy_term(Vs, Copies)
    ;   Goal = ( copy_term(Vs, Copies, Goals), maplist(call, Goals) )
    ).
step_goal(undone(Steps), Vs, ( Goal, fail ; true ), Vs, []) :- steps_goal(Steps, Vs, Goal, _, _).
step_goal(query(Query), Vs, Goal, Vs, Outputs) :- query_goal(Query, Vs, Goal, Outputs).

query_goal(probe, _, true, []).
query_goal(findall, Vs, findall(Vs, true, [Copies]), ['Copies'=Copies]).
query_goal(search(Name, Xs), Vs, Goal, []) :- instance(Vs, Xs, Listed), Goal =.. [Name,Listed].
query_goal(solve(Xs, Options), Vs, solve(Listed, [status(S)|Options]), ['S'=S]) :- instance(Vs, Xs, Listed).
query_goal(pave(Xs, Width), Vs, pave(Listed, Width, Inner, Edge), ['Inner'=Inner, 'Edge'=Edge]) :-
    instance(Vs, Xs, Listed).
query_goal(minimize(Name, Steps, Search, objective(Expression, _), Form), Vs, Goal, ['Cost'=Cost, 'S'=S]) :-
    append(Steps, [state(Search)], All),
    steps_goal(All, Vs, Inner, _, _),
    instance(Vs, Expression, Objective),
    (   Form == variable
    ->  Call =.. [Name, Inner, Cost, [status(S)]], Goal = ( {Cost == Objective}, Call )
    ;   Call =.. [Name, Inner, Objective, [status(S)]], Goal = ( Call, {Cost == Objective} )
    ).
query_goal(global(Name, objective(Expression, _), Result), Vs, Goal, ['Cost'=Cost, 'S'=S]) :-
    instance(Vs, Expression, Objective),
    (   Result == tied
    ->  Call =.. [Name, Cost, Cost, [status(S)]], Goal = ( {Cost == Objective}, Call )
    ;   ignore(Result = number(Cost)), Goal =.. [Name, Objective, Cost, [status(S)]]
    ).

steps_goal([], Vs, true, Vs, []).
steps_goal([Step|Steps], Vs, Goal, Last, Names) :-
    step_goal(Step, Vs, First, Next, Outputs),
    steps_goal(Steps, Next, Rest, Last, Later),
    append(Later, Outputs, Names),
    conjunction(First, Rest, Goal).

conjunction(Goal, true, Goal) :- !.
conjunction(true, Goal, Goal) :- !.
conjunction((A, B), Rest, (A, Goal)) :- !, conjunction(B, Rest, Goal).
conjunction(First, Rest, (First, Rest)).

% A rational is written as a quotient. As a literal, it would have the solver bind 3r2 where =/2 and dif/2 expect 1.5.
% That can still follow from binding a variable to 4r3, so member/2 compares a bound variable by value.
instance(Variables, Term, Instance) :-
    (   Term = v(I) -> nth1(I, Variables, Instance)
    ;   Term = {Constraint} -> quotients(Constraint, Plain), instance(Variables, Plain, Inner), Instance = {Inner}
    ;   Term = member(X, Numbers)
    ->  instance(Variables, X, Y), Instance = ( member(N, Numbers), ( var(Y) -> Y = N ; {Y == N} ) )
    ;   compound(Term) -> Term =.. [Name|Parts], maplist(instance(Variables), Parts, New), Instance =.. [Name|New]
    ;   Instance = Term
    ).

quotients(Term, Plain) :-
    (   rational(Term, N, D), D > 1 -> Plain = N/D
    ;   compound(Term) -> Term =.. [Name|Parts], maplist(quotients, Parts, New), Plain =.. [Name|New]
    ;   Plain = Term
    ).

variable_names(['X','Y','Z','W']).

%!  script_text(+Script, -Text) is det.
%   The script as a query. X, Y, Z and W name the last copy of its variables.
script_text(script(Variables, Steps), Text) :-
    same_length(Variables, Vs),
    steps_goal(Steps, Vs, Goal, Last, Outputs),
    variable_names(Letters), same_length(Last, Used), append(Used, _, Letters),
    maplist(named, Used, Last, Own),
    append(Own, Outputs, Wanted),
    term_variables(Goal, All),
    foldl(variable_name(Wanted), All, Names, 1, _),
    format(string(Text), "~W.", [Goal, [quoted(true), spacing(next_argument), variable_names(Names)]]).

named(Name, Variable, Name=Variable).

variable_name(Wanted, Variable, Name=Variable, N, Next) :-
    Next is N+1,
    (   member(Name=Same, Wanted), Same == Variable, memberchk(Name=First, Wanted), First == Variable
    ->  true
    ;   atom_concat('_V', N, Name)
    ).
