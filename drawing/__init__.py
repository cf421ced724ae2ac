"""What maps and charts share: figures, legends and looks. It knows nothing of what is drawn."""
