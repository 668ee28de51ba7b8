"""What `import hydrodsl` offers."""
