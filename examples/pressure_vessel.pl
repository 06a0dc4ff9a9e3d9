% The cheapest cylindrical air tank with round ends that holds 750 cubic feet. Steel plate comes in sixteenths of an
% inch, so the two thicknesses are integers, while the radius and the length are reals.
%
%     bnrlog examples/pressure_vessel.pl -g main

main :-
    vessel(ShellGauge, HeadGauge, Radius, Length, Cost),
    global_minimize(Cost, Least, [precision(8), status(Status)]),
    range(Least, [Low,High]),
    format("The least cost is between ~4f and ~4f (~w).~n",
           [floor(Low*1.0e4)/1.0e4, ceiling(High*1.0e4)/1.0e4, Status]),
    format("  shell: ~d/16 in~n  heads: ~d/16 in~n", [ShellGauge, HeadGauge]),
    maplist(midpoint, [Radius,Length], Sizes),
    format("  radius: ~3f in~n  length: ~3f in~n", Sizes).

vessel(ShellGauge, HeadGauge, Radius, Length, Cost) :-
    [ShellGauge,HeadGauge]::integer(1, 99),
    [Radius,Length]::real(10, 200),
    { Shell == ShellGauge/16,
      Head == HeadGauge/16,
      % The plates withstand the pressure.
      Shell >= 0.0193*Radius,
      Head >= 0.00954*Radius,
      pi*Radius**2*Length + 4/3*pi*Radius**3 >= 750 * 12**3,
      % Material for the shell and the heads, and then the two kinds of weld.
      Cost == 0.6224*Shell*Radius*Length + 1.7781*Head*Radius**2
            + 3.1661*Shell**2*Length + 19.84*Shell**2*Radius }.
