% The lightest coil spring that meets its limits on deflection, stress, surge frequency and size, with a proof that
% no lighter one exists. This is the classic tension spring benchmark. Lengths are in inches.
%
%     bnrlog examples/spring.pl -g main

main :-
    spring(Wire, Coil, Turns, Weight),
    global_minimize(Weight, Least, [precision(9), status(Status)]),
    range(Least, [Low,High]),
    format("The least weight is between ~9f and ~9f (~w).~n",
           [floor(Low*1.0e9)/1.0e9, ceiling(High*1.0e9)/1.0e9, Status]),
    forall(member(Name-X, ['wire diameter'-Wire, 'coil diameter'-Coil, 'active turns'-Turns]),
           ( midpoint(X, Value), format("  ~w: ~4f~n", [Name, Value]) )).

% Weight is in proportion to the volume of wire, with two inactive turns at the ends.
spring(Wire, Coil, Turns, Weight) :-
    Wire::real(0.05, 2),
    Coil::real(0.25, 1.3),
    Turns::real(2, 15),
    { Weight == (Turns + 2) * Coil * Wire**2,
      % Deflection, shear stress, surge frequency and outer diameter.
      Coil**3 * Turns >= 71785 * Wire**4,
      (4*Coil - Wire) * Coil / (12566 * (Coil - Wire) * Wire**3) + 1 / (5108 * Wire**2) =< 1,
      140.45 * Wire >= Coil**2 * Turns,
      Coil + Wire =< 1.5 }.
