:- module(clp_plot, [plot_paving/3]).

%!  plot_paving(+Inner, +Edge, +FileOrOptions) is det.
%   Draws what pave/4 gave for two variables, as SVG. The options are file(File), without which the text goes to the
%   current output, title(Text), x_label(Text) and y_label(Text).
plot_paving(Inner, Edge, Given) :-
    ( atomic(Given), Given \== [] -> Options = [file(Given)] ; Options = Given ),
    '$check_options'(Options, [file(nonvar), title(any), x_label(any), y_label(any)], plot_paving/3),
    maplist(label(Options), [title-'', x_label-x, y_label-y], Labels),
    '$paving_svg'(Inner, Edge, Labels, Picture),
    (   memberchk(file(File), Options)
    ->  setup_call_cleanup(open(File, write, Stream), write(Stream, Picture), close(Stream))
    ;   write(Picture)
    ).

label(Options, Name-Default, Text) :-
    Option =.. [Name,Label],
    ( memberchk(Option, Options) -> true ; Label = Default ),
    format(string(Text), "~w", [Label]).
