:- module(files,
    [ see/1, seeing/1, seen/0, tell/1, append/1, telling/1, told/0, get0/1, get0/2, get/1, get/2, put/1, put/2,
      skip/1, skip/2, ttyflush/0, read_clause/3, copy_stream_data/2, stream_position_data/3, shell/1,
      file_base_name/2, file_directory_name/2, file_name_extension/3, directory_file_path/3,
      is_absolute_file_name/1, absolute_file_name/3, tmp_file_stream/3
    ]).
/** File names, and input and output in the Edinburgh style */

%!  see(+Source) is det.
%   Makes a stream or a file the current input. A file that is already open goes on where it was.
see(Source) :- stream_for(Source, user_input, read, Stream), set_input(Stream).

%!  tell(+Sink) is det.
%!  append(+Sink) is det.
%   Makes a stream or a file the current output. A new file is emptied, or appended to.
tell(Sink) :- stream_for(Sink, user_output, write, Stream), set_output(Stream).
append(Sink) :- stream_for(Sink, user_output, append, Stream), set_output(Stream).

stream_for(Name, User, Mode, Stream) :-
    (   Name == user -> Stream = User
    ;   is_stream(Name) -> Stream = Name
    ;   absolute_file_name(Name, Path), stream_property(Stream, file_name(Path)), stream_property(Stream, mode(Mode))
    ->  true
    ;   open(Name, Mode, Stream)
    ).

%!  seeing(-Stream) is det.
%!  telling(-Stream) is det.
%   The current input or output, which is `user` if it is the standard one.
seeing(Stream) :- ( current_input(user_input) -> Stream = user ; current_input(Stream) ).
telling(Stream) :- ( current_output(user_output) -> Stream = user ; current_output(Stream) ).

%!  seen is det.
%!  told is det.
%   Closes the current input or output.
seen :- current_input(Stream), close(Stream).
told :- current_output(Stream), close(Stream).

%!  get0(-Code) is det.
%!  get0(+Stream, -Code) is det.
%!  get(-Code) is det.
%!  get(+Stream, -Code) is det.
%   Reads the next code, or the next that is not white space.
get0(Code) :- get_code(Code).
get0(Stream, Code) :- get_code(Stream, Code).
get(Code) :- get(current_input, Code).
get(Stream, Code) :- get_code(Stream, Next), ( between(0, 32, Next) -> get(Stream, Code) ; Code = Next ).

%!  put(+Character) is det.
%!  put(+Stream, +Character) is det.
%   Writes a character or a code.
put(Character) :- put(current_output, Character).
put(Stream, Character) :- code_of(Character, Code), put_code(Stream, Code).

code_of(Character, Code) :- ( atom(Character) -> char_code(Character, Code) ; Code is Character ).

%!  skip(+Character) is det.
%!  skip(+Stream, +Character) is det.
%   Reads through the next occurrence of a character or a code.
skip(Character) :- skip(current_input, Character).
skip(Stream, Character) :- code_of(Character, Code), read_string(Stream, [Code], "", _, _).

%!  read_clause(+Stream, -Term, +Options) is det.
%   As read_term/3, but reports a syntax error and goes on.
read_clause(Stream, Term, Options) :- read_term(Stream, Term, [syntax_errors(dec10)|Options]).

%!  copy_stream_data(+Input, +Output) is det.
%   Copies all that is left in one stream to another.
copy_stream_data(Input, Output) :-
    read_string(Input, 65536, Text),
    (   Text == "" -> true
    ;   string_codes(Text, Codes),
        (   stream_property(Output, type(binary)) -> maplist(put_byte(Output), Codes) ; write(Output, Text) ),
        copy_stream_data(Input, Output)
    ).

%!  ttyflush is det.
%   Flushes user_output.
ttyflush :- flush_output(user_output).

%!  stream_position_data(?Field, +Position, -Value) is nondet.
%   The char_count, line_count, line_position or byte_count of a stream position.
stream_position_data(char_count, '$stream_position'(Value, _, _, _), Value).
stream_position_data(line_count, '$stream_position'(_, Value, _, _), Value).
stream_position_data(line_position, '$stream_position'(_, _, Value, _), Value).
stream_position_data(byte_count, '$stream_position'(_, _, _, Value), Value).

%!  shell(+Command) is semidet.
%   Runs a command with the system's shell, and succeeds if its status is 0.
shell(Command) :- shell(Command, 0).

%!  file_base_name(+Path, -Name) is det.
%   The last part of a path.
file_base_name(Path, Name) :- split_path(Path, _, Name).

%!  file_directory_name(+Path, -Directory) is det.
%   A path without its last part.
file_directory_name(Path, Directory) :- split_path(Path, Directory, _).

split_path(Path, Directory, Name) :-
    atomic_list_concat(Parts, /, Path),
    reverse(Parts, Backwards),
    (   append(_, [Last|Before], Backwards), Last \== '' -> true ; Last = Path, Before = Backwards ),
    reverse(Before, Parents),
    (   Parents == [] -> Found = '.'
    ;   maplist(==(''), Parents) -> Found = (/)
    ;   atomic_list_concat(Parents, /, Found)
    ),
    Directory-Name = Found-Last.

%!  file_name_extension(?Stem, ?Extension, ?Name) is semidet.
%   Name is Stem with this extension, which is not added twice.
file_name_extension(Stem, Extension, Name) :- var(Name), !,
    (   Extension == '' -> Suffix = ''
    ;   sub_atom(Extension, 0, _, _, '.') -> Suffix = Extension
    ;   atom_concat('.', Extension, Suffix)
    ),
    (   atom_concat(_, Suffix, Stem) -> atom_concat(Stem, '', Name) ; atom_concat(Stem, Suffix, Name) ).
file_name_extension(Stem, Extension, Name) :-
    (   sub_atom(Name, Before, 1, After, '.'), sub_atom(Name, _, After, 0, Last),
        \+ sub_atom(Last, _, _, _, '.'), \+ sub_atom(Last, _, _, _, /)
    ->  sub_atom(Name, 0, Before, _, Stem),
        (   atom(Extension), atom_concat('.', Last, Extension) -> true ; Extension = Last )
    ;   Extension = '', atom_concat(Name, '', Stem)
    ).

%!  directory_file_path(?Directory, ?File, ?Path) is det.
%   Path is File within Directory, or File itself if that is absolute.
directory_file_path(Directory, File, Path) :-
    (   ( var(Directory) ; var(File) ) -> split_path(Path, Directory, File)
    ;   ( is_absolute_file_name(File) ; Directory == '.' ) -> Path = File
    ;   sub_atom(Directory, _, 1, 0, /) -> atom_concat(Directory, File, Path)
    ;   atomic_list_concat([Directory, /, File], Path)
    ).

%!  is_absolute_file_name(@Path) is semidet.
%   Path starts at the root.
is_absolute_file_name(Path) :- atomic(Path), sub_atom(Path, 0, 1, _, /).

%!  absolute_file_name(+Path, -Absolute, +Options) is semidet.
%   As absolute_file_name/2, with the options relative_to(Directory), extensions(List), file_type(prolog), access(Mode)
%   and file_errors(fail).
absolute_file_name(Path, Absolute, Options) :-
    (   option(relative_to(Base), Options)
    ->  ( exists_file(Base) -> file_directory_name(Base, Directory) ; Directory = Base ), Start = Directory/Path
    ;   Start = Path
    ),
    absolute_file_name(Start, Stem),
    (   option(file_type(prolog), Options) -> Default = [pl, ''] ; Default = [''] ),
    option(extensions(Extensions), Options, Default),
    option(access(Mode), Options, none),
    (   member(Extension, Extensions), file_name_extension(Stem, Extension, Found), access_file(Found, Mode)
    ->  Absolute = Found
    ;   \+ option(file_errors(fail), Options), existence_error(source_sink, Path)
    ).

%!  tmp_file_stream(+Encoding, -File, -Stream) is det.
%   Opens a new temporary file for writing, as text, as binary or in an encoding.
tmp_file_stream(Encoding, File, Stream) :-
    tmp_file(stream, File),
    (   Encoding == binary -> Option = type(binary) ; Option = encoding(Encoding) ),
    open(File, write, Stream, [Option]).
