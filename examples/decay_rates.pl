% Parameter estimation from measurements with bounded errors. A sample is 60% one substance and 40% another, and each
% decays at its own rate. Which pairs of rates agree with every measurement? A least-squares fit would give one pair.
% The paving gives them all, and shows that the data cannot tell which substance is the faster.
%
%     bnrlog examples/decay_rates.pl -g main
%     bnrlog examples/decay_rates.pl -g "plot('paving.svg')"

% measured(Hours, Percent): made-up readings of how much is left, each within 4 of the truth.
measured(1, 67).
measured(2, 47).
measured(3, 35).
measured(5, 22).
measured(8, 12).

rates(A, B) :-
    [A,B]::real(0, 2),
    findall(Hours-Percent, measured(Hours, Percent), Readings),
    maplist(agrees(A, B), Readings).

agrees(A, B, Hours-Percent) :-
    {abs(60*exp(-A*Hours) + 40*exp(-B*Hours) - Percent) =< 4}.

main :-
    rates(A, B),
    pave([A,B], 0.002, Inner, Edge),
    maplist(area, [Inner,Edge], [Proved,Undecided]),
    format("The rates that fit cover an area between ~4f and ~4f.~n",
           [floor(Proved*1.0e4)/1.0e4, ceiling((Proved + Undecided)*1.0e4)/1.0e4]),
    forall(member(Name-Rate, ['A'-A, 'B'-B]), show_extremes(Name, Rate)).

area(Boxes, Area) :-
    aggregate_all(sum((Right-Left)*(Top-Bottom)), member([[Left,Right],[Bottom,Top]], Boxes), Area).

% An optimum stays imposed until backtracking, so each is taken inside findall/3.
show_extremes(Name, Rate) :-
    findall(Low, ( global_minimum(Rate, Least), range(Least, [Low,_]) ), [Lowest]),
    findall(High, ( global_maximum(Rate, Most), range(Most, [_,High]) ), [Highest]),
    format("  ~w is from ~4f to ~4f per hour~n", [Name, floor(Lowest*1.0e4)/1.0e4, ceiling(Highest*1.0e4)/1.0e4]).

plot(File) :-
    rates(A, B),
    pave([A,B], 0.008, Inner, Edge),
    plot_paving(Inner, Edge, [ file(File), title('Decay rates that agree with every measurement'),
                               x_label('rate A, per hour'), y_label('rate B, per hour') ]).
