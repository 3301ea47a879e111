"""Imports and exports the tables that an office keeps in spreadsheets."""
