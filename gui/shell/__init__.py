"""The main window, its menus, and the start and end of the program."""
