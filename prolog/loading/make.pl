:- module(make, [make/0]).
/** Reloading */

%!  make is det.
%   Loads again each source file that has changed since it was loaded.
make :-
    findall(File, changed(File), Files),
    forall(member(File, Files), reload(File)).

changed(File) :-
    source_file(File),
    exists_file(File),
    source_file_property(File, modified(Loaded)),
    time_file(File, Changed),
    Changed =\= Loaded.

reload(File) :-
    consult(user:File),
    print_message(informational, format("Reloaded ~w", [File])).
