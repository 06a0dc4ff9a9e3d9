% The cheapest stock parts for a Sallen-Key low-pass filter that meets its specification in the worst case.
% The choice is discrete, but the constraints are nonlinear and over reals, with a tolerance on every part.
%
%     bnrlog examples/filter_design.pl -g main
%
% The corner frequency is 1 / (2 pi sqrt(R1 R2 C1 C2)), and the quality is sqrt(R1 R2 C1/C2) / (R1 + R2).
% Both resistors have the same nominal value.

main :-
    design(Choices, Parts, Cents, Frequencies, Qualities),
    minimize(firstfail(Choices), Cents),
    format("The cheapest design costs ~d cents.~n", [Cents]),
    forall(member(Name-part(Value, Tolerance), Parts),
           ( Percent is round(100*Tolerance), format("  ~w = ~w, within ~d%~n", [Name, Value, Percent]) )),
    show("corner frequency in Hz", Frequencies),
    show("quality", Qualities).

show(Title, Least-Most) :-
    range(Least, [Low,_]),
    range(Most, [_,High]),
    format("  ~s: from ~3f to ~3f~n", [Title, Low, High]).

design([R,C1,C2], ['R in kilohms'-Resistor, 'C1 in nF'-First, 'C2 in nF'-Second], Cents, FLow-FHigh, QLow-QHigh) :-
    part(resistor, R, Resistor, RLow-RHigh, RCents),
    part(capacitor, C1, First, C1Low-C1High, C1Cents),
    part(capacitor, C2, Second, C2Low-C2High, C2Cents),
    % The worst cases: the quality is least when the resistors differ most, and greatest when they are equal.
    { FLow == 1.0e6 / (2*pi * RHigh * sqrt(C1High*C2High)),
      FHigh == 1.0e6 / (2*pi * RLow * sqrt(C1Low*C2Low)),
      QLow == sqrt(C1Low/C2High) * sqrt(RLow*RHigh) / (RLow + RHigh),
      QHigh == sqrt(C1High/C2Low) / 2,
      FLow >= 950, FHigh =< 1050,
      QLow >= 0.67, QHigh =< 0.745,
      Cents == 2*RCents + C1Cents + C2Cents }.

part(Kind, [Size,Grade], part(Value, Tolerance), Low-High, Cents) :-
    stock(Kind, Values, Tolerances, Prices),
    element(Size, Values, Value),
    element(Grade, Tolerances, Tolerance),
    element(Grade, Prices, Cents),
    {Low == Value*(1 - Tolerance), High == Value*(1 + Tolerance)}.

% stock(Kind, Values, Tolerances, the price in cents at each tolerance).
stock(resistor, [3.3, 3.9, 4.7, 5.6, 6.8, 7.5, 8.2, 9.1, 10, 11, 12, 15, 18, 22], [0.05, 0.02, 0.01], [1, 3, 6]).
stock(capacitor, [4.7, 6.8, 8.2, 10, 12, 15, 18, 22, 27, 33, 47], [0.1, 0.05, 0.02, 0.01], [4, 9, 25, 60]).
