:- module(clp_measures, [delta/2, midpoint/2]).

%!  delta(+X, -Width) is det.
%   Width is that of an interval, or 0 for a number.
delta(X, Width) :- range(X, [Low,High]), Width is High-Low.

%!  midpoint(+X, -Middle) is det.
%   Middle is halfway between the bounds of X.
midpoint(X, Middle) :- range(X, [Low,High]), Middle is (Low+High)/2.
