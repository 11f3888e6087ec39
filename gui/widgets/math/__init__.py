"""Typesetting for the stepper's equations.

The Python typesetters take 30 ms or more for one line, and the stepper sets eight new lines a frame. So this
package sets the small part of TeX that the models use, in STIX Two Math.
"""
